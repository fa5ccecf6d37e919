// The few things that Keyreel does with an S3 bucket.
import { Readable } from 'node:stream';
import { HeadObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { Upload } from '@aws-sdk/lib-storage';
import { clientConfig, type Connection, isAwsError } from './connection.ts';
import { readObject } from './object-reader.ts';
import { abortUpload, ObjectWriter, type WriterOptions } from './object-writer.ts';

export interface ObjectVersion {
  readonly key: string;
  readonly versionId: string;
  readonly eTag: string;
  readonly size: number;
  /** S3 puts the names in lower case. */
  readonly metadata: Readonly<Record<string, string>>;
}

export interface UploadOptions {
  readonly size?: number;
  readonly metadata?: Record<string, string>;
  readonly onProgress?: (bytes: number) => void;
}

const MIN_PART_BYTES = 8 * 1024 * 1024;
const MAX_PARTS = 10_000;
const SILENCE_MS = 60_000;

export class Bucket {
  readonly #client: S3Client;

  constructor(
    readonly name: string,
    connection: Connection = {},
  ) {
    this.#client = new S3Client(clientConfig(connection, SILENCE_MS));
  }

  /** The key's current version, if it has one. */
  async head(key: string, signal?: AbortSignal): Promise<ObjectVersion | undefined> {
    try {
      const object = await this.#client.send(
        new HeadObjectCommand({ Bucket: this.name, Key: key }),
        { abortSignal: signal },
      );
      return {
        key,
        versionId: object.VersionId ?? 'null',
        eTag: object.ETag ?? '',
        size: object.ContentLength ?? 0,
        metadata: object.Metadata ?? {},
      };
    } catch (error) {
      if (isAwsError(error, 'NotFound')) return undefined;
      throw error;
    }
  }

  read({ key, versionId, size }: ObjectVersion, signal?: AbortSignal): AsyncIterable<Uint8Array> {
    const source = { Bucket: this.name, Key: key, VersionId: versionId };
    return readObject(this.#client, source, size, signal);
  }

  /** Gives the ID of the new version. */
  async upload(
    key: string,
    chunks: AsyncIterable<Uint8Array>,
    { size = 0, metadata, onProgress }: UploadOptions = {},
  ): Promise<string> {
    const upload = new Upload({
      client: this.#client,
      params: { Bucket: this.name, Key: key, Body: Readable.from(chunks), Metadata: metadata },
      partSize: Math.max(MIN_PART_BYTES, Math.ceil(size / MAX_PARTS)),
    });
    upload.on('httpUploadProgress', ({ loaded = 0 }) => onProgress?.(loaded));
    return (await upload.done()).VersionId ?? 'null';
  }

  writer(key: string, options: WriterOptions): ObjectWriter {
    return new ObjectWriter(this.#client, { Bucket: this.name, Key: key }, options);
  }

  /** After this, the writer of that upload has either committed or never will. */
  abortUpload(key: string, uploadId: string, signal?: AbortSignal): Promise<void> {
    return abortUpload(this.#client, { Bucket: this.name, Key: key, UploadId: uploadId }, signal);
  }
}
