import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Call at the top of a test file. Gives fresh paths in a folder that goes when the file ends. */
export function useScratch() {
  const root = mkdtempSync(join(tmpdir(), 'keyreel-test-'));
  afterAll(() => rmSync(root, { recursive: true, force: true, maxRetries: 3 }));
  return (name = 'item') => join(mkdtempSync(join(root, 'd')), name);
}
