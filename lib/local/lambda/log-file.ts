import { appendFileSync, mkdirSync, renameSync, statSync } from 'node:fs';
import { dirname } from 'node:path';

const MAX_LOG_BYTES = 4 * 1024 * 1024;

/** A log of bounded size: when it is full, it becomes PATH.1 and starts again. */
export class LogFile {
  constructor(readonly path: string) {
    mkdirSync(dirname(path), { recursive: true });
  }

  write(text: string | Buffer): void {
    try {
      appendFileSync(this.path, text);
      if (statSync(this.path).size > MAX_LOG_BYTES) renameSync(this.path, `${this.path}.1`);
    } catch {
      // A log that cannot be written must not fail the request that it describes.
    }
  }

  note(message: string): void {
    this.write(`${new Date().toISOString()} ${message}\n`);
  }
}
