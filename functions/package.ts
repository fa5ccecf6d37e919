// S3 notifications, by way of SQS -> protected files.
import { Logger } from '@aws-lambda-powertools/logger';
import type { Context, SQSBatchResponse, SQSEvent } from 'aws-lambda';
import { Bucket } from '../lib/aws/bucket.ts';
import { Queue } from '../lib/aws/queue.ts';
import { backendFromEnvironment, setting } from '../lib/service/environment.ts';
import { handleBatch } from '../lib/service/ingest/deliveries.ts';

/** Kept back from Lambda's deadline, to abort the output and hand the message back. */
const WIND_DOWN_MS = 30_000;

const logger = new Logger({ serviceName: 'package' });
const consumer = {
  ...backendFromEnvironment(),
  ingest: new Bucket(setting('KEYREEL_INGEST_BUCKET')),
  packaged: new Bucket(setting('KEYREEL_PACKAGED_BUCKET')),
  queue: new Queue(setting('KEYREEL_QUEUE_URL')),
  licenseUrl: setting('KEYREEL_LICENSE_URL'),
  warn: logger.warn.bind(logger),
};

export async function handler({ Records }: SQSEvent, context: Context): Promise<SQSBatchResponse> {
  const deadline = new AbortController();
  const timer = setTimeout(() => {
    deadline.abort();
  }, context.getRemainingTimeInMillis() - WIND_DOWN_MS);
  try {
    return await handleBatch({ ...consumer, signal: deadline.signal }, Records);
  } finally {
    clearTimeout(timer);
  }
}
