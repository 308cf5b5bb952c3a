// Virtual environments for the parts that need Python. They are made on first use, under .cache/.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

/** Installs the packages from PyPI unless that was done, and gives the environment's `bin` folder. */
export function pythonEnvironment(name, packages) {
  const folder = join(root, '.cache', name);
  const stamp = join(folder, 'installed.txt');
  if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== packages.join('\n')) {
    console.error(`installing ${packages.join(', ')} into .cache/${name}`);
    const options = { stdio: ['ignore', 2, 2] };
    execFileSync('python3', ['-m', 'venv', folder], options);
    execFileSync(join(folder, 'bin/pip'), ['install', '--quiet', ...packages], options);
    writeFileSync(stamp, packages.join('\n'));
  }
  return join(folder, 'bin');
}

/** PySpark and the peers, with the tools that test and check the Python code, and the variables that keep Spark on loopback. */
export function sparkEnvironment() {
  const needed = readFileSync(join(root, 'pipelines/spark/requirements.txt'), 'utf8').trim().split('\n');
  const bin = pythonEnvironment('spark', [
    ...needed,
    'pyspark[connect]',
    'scikit-learn',
    'polars',
    'anndata',
    'xarray',
    'matplotlib',
    'nbclient',
    'ipykernel',
    'hatchling',
    'pytest',
    'ruff',
    'mypy',
  ]);
  const env = {
    ...process.env,
    PATH: `${bin}:${process.env.PATH}`,
    PYSPARK_PYTHON: join(bin, 'python'),
    SILH_STREAM: join(root, 'dist/bin/main.js'),
    SPARK_LOCAL_IP: '127.0.0.1',
    SPARK_LOCAL_HOSTNAME: 'localhost',
  };
  return { bin, env };
}
