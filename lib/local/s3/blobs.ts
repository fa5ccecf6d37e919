// The bytes of objects and parts, in files with random names. A key never becomes a path.
import { createHash, randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { type FileHandle, mkdir, readdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { writeAtomically } from '../../common/files.ts';

const READ_BYTES = 1024 * 1024;

export interface StoredBlob {
  readonly id: string;
  readonly size: number;
  /** In hex. */
  readonly md5: string;
}

export class Blobs {
  private constructor(private readonly folder: string) {}

  static async open(folder: string): Promise<Blobs> {
    await mkdir(folder, { recursive: true });
    const unfinished = (await readdir(folder)).filter((name) => name.endsWith('.part'));
    await Promise.all(unfinished.map((name) => rm(join(folder, name))));
    return new Blobs(folder);
  }

  /** Leaves nothing behind if `chunks` fails. */
  async write(chunks: AsyncIterable<Buffer>): Promise<StoredBlob> {
    const id = randomUUID();
    const md5 = createHash('md5');
    let size = 0;
    async function* measured(): AsyncGenerator<Buffer> {
      for await (const chunk of chunks) {
        md5.update(chunk);
        size += chunk.length;
        yield chunk;
      }
    }
    await writeAtomically(join(this.folder, id), (file: FileHandle) => writeFile(file, measured()));
    return { id, size, md5: md5.digest('hex') };
  }

  /** Reads the blobs as one run of bytes, from `start` up to but not including `end`. */
  async *read(blobs: readonly StoredBlob[], start = 0, end = Infinity): AsyncGenerator<Buffer> {
    let offset = 0;
    for (const { id, size } of blobs) {
      const [from, to] = [Math.max(start - offset, 0), Math.min(end - offset, size)];
      offset += size;
      if (from >= to) continue;
      const options = { start: from, end: to - 1, highWaterMark: READ_BYTES };
      yield* createReadStream(join(this.folder, id), options) as AsyncIterable<Buffer>;
    }
  }

  async remove(blobs: readonly StoredBlob[]): Promise<void> {
    await Promise.all(blobs.map(({ id }) => rm(join(this.folder, id), { force: true })));
  }
}
