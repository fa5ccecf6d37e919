// A media player for tests: saves the stream at the first argument to the second.
import { writeFile } from 'node:fs/promises';

const [url, out] = process.argv.slice(2);
const response = await globalThis.fetch(url);
if (!response.ok) process.exit(1);
await writeFile(out, response.body);
