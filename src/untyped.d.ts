// Types for the parts of dependencies that ship none.
declare module 'seedrandom/lib/alea.js' {
  export default function alea(seed: string): { double: () => number };
}

declare module 'seek-bzip' {
  const bzip: {
    decodeBlock(input: Buffer, bitPosition: number, output: { writeByte(byte: number): void }): void;
  };
  export default bzip;
}
