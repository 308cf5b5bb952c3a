// The bundles run as scripts that cannot import an ES module, so they require this file to do it.
export = (url: string): Promise<unknown> => import(url);
