// On Windows a device has a name in every folder. Node turns each path into a form in which it is a plain file's name.
import { win32 } from 'node:path';

const windowsName = (path: string): string => (process.platform === 'win32' ? win32.basename(path) : '');

/** Whether what is written to this path is to be thrown away. */
export const isNullDevice = (path: string): boolean => path === '/dev/null' || /^nul:?$/i.test(windowsName(path));

/** Whether a file of this name could be made by Node, and then be opened or removed by few other programs. */
export const isReservedName = (path: string): boolean => /^(con|prn|aux|(com|lpt)[1-9]):?$/i.test(windowsName(path));
