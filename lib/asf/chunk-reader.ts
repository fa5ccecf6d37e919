/** Reads chosen amounts from a stream, however its chunks are cut. It never changes a chunk. */
export class ChunkReader {
  readonly #chunks: AsyncIterator<Uint8Array>;
  /** Bytes that have arrived but are not yet read. The last entry comes next. */
  readonly #pending: Uint8Array[] = [];

  constructor(chunks: AsyncIterable<Uint8Array>) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  /** Waits for `atLeast` bytes or the end, adds what else has arrived, and gives the filled part. */
  async readInto(target: Buffer, atLeast = target.length): Promise<Buffer> {
    let filled = 0;
    while (filled < target.length) {
      const chunk = this.#pending.pop() ?? (filled < atLeast ? await this.#next() : undefined);
      if (!chunk) break;
      const part = chunk.subarray(0, target.length - filled);
      target.set(part, filled);
      filled += part.length;
      if (part.length < chunk.length) this.#pending.push(chunk.subarray(part.length));
    }
    return target.subarray(0, filled);
  }

  /** Gives fewer bytes than asked only at the end. */
  read(length: number): Promise<Buffer> {
    return this.readInto(Buffer.allocUnsafe(length));
  }

  unread(bytes: Uint8Array): void {
    if (bytes.length > 0) this.#pending.push(Buffer.from(bytes));
  }

  async close(): Promise<void> {
    await this.#chunks.return?.();
  }

  async #next(): Promise<Uint8Array | undefined> {
    const result = await this.#chunks.next();
    return result.done ? undefined : result.value;
  }
}
