// Compiles the cipher's AssemblyScript to WebAssembly, unless that is already up to date.
import { readdirSync, statSync } from 'node:fs';

const SOURCES = 'lib/cipher/kernel';
export const KERNEL = 'lib/cipher/kernel.wasm';

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

export async function buildKernel() {
  const inputs = [
    new URL(import.meta.url),
    ...readdirSync(SOURCES).map((name) => `${SOURCES}/${name}`),
  ];
  if (inputs.every((path) => changedAt(path) < changedAt(KERNEL))) return;

  const { main } = await import('assemblyscript/asc');
  const { error, stderr } = await main([
    `${SOURCES}/index.ts`,
    ...['--outFile', KERNEL, '--runtime', 'stub', '--enable', 'simd'],
    ...['-O3', '--converge', '--noAssert'],
  ]);
  if (error) throw new Error(`The cipher kernel does not compile.\n${stderr.toString()}`);
}
