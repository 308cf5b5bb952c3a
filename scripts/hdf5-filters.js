// HDF5's compression filters, from h5wasm-plugins. They are built for an earlier h5wasm, so only those that the tests
// read are taken.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import binaryen from 'assemblyscript/binaryen';

const FROM = 'node_modules/h5wasm-plugins';

/**
 * h5py does not note the size of a chunk of strings, and this build of LZF then gives up if its first guess is too small.
 * So it is made to start with room for the most that LZF can unpack to.
 */
function withEnoughRoom(bytes) {
  const module = binaryen.readBinary(bytes);
  const { i32 } = module;
  const filter = module.getFunction('H5Z_lzf_filter');
  const [settings, packedBytes, roomAddress] = [1, 3, 4].map((index) => module.local.get(index, binaryen.i32));
  const widen = module.if(
    i32.lt_u(settings, i32.const(3)),
    i32.store(0, 0, roomAddress, i32.mul(packedBytes, i32.const(90))),
  );
  binaryen.Function.setBody(filter, module.block(null, [widen, binaryen.Function.getBody(filter)], binaryen.i32));
  return module.emitBinary();
}

export function copyFilters() {
  for (const name of ['COPYING', 'LICENSE']) cpSync(`${FROM}/${name}`, `dist/hdf5/${name}`);
  for (const name of ['lzf', 'blosc', 'lz4', 'zstd']) {
    const bytes = readFileSync(`${FROM}/plugins/libH5Z${name}.so`);
    writeFileSync(`dist/hdf5/libH5Z${name}.so`, name === 'lzf' ? withEnoughRoom(bytes) : bytes);
  }
}
