// S3 notifications, by way of SQS -> protected files.
import type { Context, SQSBatchResponse, SQSEvent } from 'aws-lambda';
import { Bucket } from '../lib/aws/bucket.ts';
import { Queue } from '../lib/aws/queue.ts';
import { backendFromEnvironment, setting } from '../lib/service/environment.ts';
import { handleBatch } from '../lib/service/ingest/deliveries.ts';
import type { AssetRecord } from '../lib/service/ingest/records.ts';
import { Telemetry } from '../lib/service/telemetry.ts';

/** Kept back from Lambda's deadline, to abort the output and hand the message back. */
const WIND_DOWN_MS = 30_000;

const telemetry = new Telemetry('package');
const consumer = {
  ...backendFromEnvironment(),
  ingest: new Bucket(setting('KEYREEL_INGEST_BUCKET')),
  packaged: new Bucket(setting('KEYREEL_PACKAGED_BUCKET')),
  queue: new Queue(setting('KEYREEL_QUEUE_URL')),
  licenseUrl: setting('KEYREEL_LICENSE_URL'),
  warn: telemetry.log.warn.bind(telemetry.log),
  observe,
};

function observe(asset: AssetRecord | undefined, details: Record<string, unknown>): void {
  if (!asset) {
    telemetry.count('PackagingFaults');
    return;
  }
  const { status, cid, bytes = 0, error: cause } = asset;
  telemetry.log.info('job ended', { ...details, status, cid, bytes, cause });
  if (status === 'failed') telemetry.count('AssetsFailed');
  if (status !== 'ready') return;
  telemetry.count('AssetsPackaged');
  telemetry.count('BytesPackaged', bytes);
}

export async function handler({ Records }: SQSEvent, context: Context): Promise<SQSBatchResponse> {
  telemetry.log.appendKeys({ requestId: context.awsRequestId });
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
