// Types for the parts of dependencies that ship none.
declare module 'seedrandom/lib/alea.js' {
  export default function alea(seed: string): { double: () => number };
}
