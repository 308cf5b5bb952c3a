// Types for the parts of dependencies that ship none.
declare module 'seedrandom/lib/alea.js' {
  export default function alea(seed: string): { double: () => number };
}
declare module '@uwdata/flechette/src/decode/block.js' {
  export * from '@uwdata/flechette/dist/types/decode/block.js';
}
declare module '@uwdata/flechette/src/decode/dictionary-batch.js' {
  export * from '@uwdata/flechette/dist/types/decode/dictionary-batch.js';
}
declare module '@uwdata/flechette/src/decode/record-batch.js' {
  export * from '@uwdata/flechette/dist/types/decode/record-batch.js';
}
declare module '@uwdata/flechette/src/decode/data-type.js' {
  export * from '@uwdata/flechette/dist/types/decode/data-type.js';
}
declare module '@uwdata/flechette/src/decode/metadata.js' {
  export * from '@uwdata/flechette/dist/types/decode/metadata.js';
}
declare module '@uwdata/flechette/src/util/read.js' {
  export * from '@uwdata/flechette/dist/types/util/read.js';
}
