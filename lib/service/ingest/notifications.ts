// S3 event notifications, as they arrive in the body of a queue message.
import * as z from 'zod';
import { parseJson } from '../../common/json.ts';

const notificationSchema = z.object({
  // The test event that S3 sends when notifications are set up has no records.
  Records: z
    .array(
      z.object({
        s3: z.object({
          bucket: z.object({ name: z.string() }),
          object: z.object({ key: z.string(), versionId: z.string() }),
        }),
      }),
    )
    .default([]),
});

export interface UploadEvent {
  readonly bucket: string;
  readonly key: string;
  readonly versionId: string;
}

export function readNotification(body: string): UploadEvent[] {
  const subject = { name: 'The queue message', code: 'malformed-request' } as const;
  const uploads = parseJson(body, notificationSchema, subject).Records.map(({ s3 }) => ({
    bucket: s3.bucket.name,
    // Keys are form-encoded: a plus sign is a space.
    key: decodeURIComponent(s3.object.key.replaceAll('+', ' ')),
    versionId: s3.object.versionId,
  }));
  const isFolderMarker = ({ key }: UploadEvent): boolean => key.endsWith('/');
  return uploads.filter((upload) => !isFolderMarker(upload));
}
