// Runs a tool of the Python environment: node scripts/in-python.js pytest test/spark
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { sparkEnvironment } from './python.js';

const [tool, ...args] = process.argv.slice(2);
const { bin, env } = sparkEnvironment();
process.exitCode = spawnSync(join(bin, tool), args, { env, stdio: 'inherit' }).status ?? 1;
