// A multipart upload that nobody can see until it is committed. lib-storage cannot wait for a
// condition that is only known at the end.
import {
  AbortMultipartUploadCommand,
  type CompletedPart,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  type S3Client,
  UploadPartCommand,
} from '@aws-sdk/client-s3';

const PART_BYTES = 8 * 1024 * 1024;
const PARTS_IN_FLIGHT = 4;

export interface ObjectTraits {
  readonly contentType: string;
}

export class ObjectWriter {
  #uploadId: string | undefined;
  #part = Buffer.allocUnsafe(PART_BYTES);
  #filled = 0;
  readonly #parts: Promise<CompletedPart>[] = [];

  constructor(
    private readonly client: S3Client,
    private readonly target: { readonly Bucket: string; readonly Key: string },
    private readonly traits: ObjectTraits,
  ) {}

  /** Copies the chunk, so the caller may reuse it. */
  async write(chunk: Uint8Array): Promise<void> {
    for (let rest = chunk; rest.length > 0;) {
      if (this.#filled === PART_BYTES) await this.#sendPart();
      const taken = rest.subarray(0, PART_BYTES - this.#filled);
      this.#part.set(taken, this.#filled);
      this.#filled += taken.length;
      rest = rest.subarray(taken.length);
    }
  }

  /** Sends the last part, and waits for them all. */
  async end(): Promise<void> {
    await this.#sendPart();
    await Promise.all(this.#parts);
  }

  /** Publishes the object, provided that the key still holds `eTag` (or still holds nothing). */
  async commit(eTag: string | undefined): Promise<void> {
    await this.client.send(
      new CompleteMultipartUploadCommand({
        ...this.target,
        UploadId: this.#uploadId,
        MultipartUpload: { Parts: await Promise.all(this.#parts) },
        ...(eTag === undefined ? { IfNoneMatch: '*' } : { IfMatch: eTag }),
      }),
    );
    this.#uploadId = undefined;
  }

  /** Drops whatever was not committed. If that fails too, the bucket's lifecycle rule does it. */
  async close(): Promise<void> {
    await Promise.allSettled(this.#parts);
    if (this.#uploadId === undefined) return;
    await this.client
      .send(new AbortMultipartUploadCommand({ ...this.target, UploadId: this.#uploadId }))
      .catch(() => undefined);
  }

  async #sendPart(): Promise<void> {
    this.#uploadId ??= await this.#begin();
    const part = this.#upload(this.#parts.length + 1, this.#part.subarray(0, this.#filled));
    // A failure surfaces when the part is awaited, a few parts later.
    part.catch(() => undefined);
    this.#parts.push(part);
    await this.#parts.at(-PARTS_IN_FLIGHT);
    this.#part = Buffer.allocUnsafe(PART_BYTES);
    this.#filled = 0;
  }

  async #begin(): Promise<string | undefined> {
    const { UploadId } = await this.client.send(
      new CreateMultipartUploadCommand({
        ...this.target,
        ContentType: this.traits.contentType,
        // The SDK sends a CRC32 with each part, and S3 wants to be told so at the start.
        ChecksumAlgorithm: 'CRC32',
      }),
    );
    return UploadId;
  }

  async #upload(PartNumber: number, Body: Buffer): Promise<CompletedPart> {
    const { ETag, ChecksumCRC32 } = await this.client.send(
      new UploadPartCommand({ ...this.target, UploadId: this.#uploadId, PartNumber, Body }),
    );
    return { PartNumber, ETag, ChecksumCRC32 };
  }
}
