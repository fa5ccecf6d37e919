// S3 notifications, by way of SQS -> protected files.
import { Logger } from '@aws-lambda-powertools/logger';
import type { SQSBatchResponse, SQSEvent } from 'aws-lambda';
import { Bucket } from '../lib/aws/bucket.ts';
import { backendFromEnvironment, setting } from '../lib/service/environment.ts';
import { readNotification } from '../lib/service/ingest/notifications.ts';
import { packageUpload } from '../lib/service/ingest/package-upload.ts';

const packaging = {
  ...backendFromEnvironment(),
  packaged: new Bucket(setting('KEYREEL_PACKAGED_BUCKET')),
  licenseUrl: setting('KEYREEL_LICENSE_URL'),
};
const logger = new Logger({ serviceName: 'package' });

export async function handler({ Records }: SQSEvent): Promise<SQSBatchResponse> {
  const batchItemFailures = [];
  for (const { messageId, body } of Records) {
    try {
      for (const upload of readNotification(body)) {
        await packageUpload({ ...packaging, ingest: new Bucket(upload.bucket) }, upload, messageId);
      }
    } catch (error) {
      logger.error('packaging will be tried again', { messageId, error });
      batchItemFailures.push({ itemIdentifier: messageId });
    }
  }
  return { batchItemFailures };
}
