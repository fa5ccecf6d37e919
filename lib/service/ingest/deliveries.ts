// What becomes of each message that the queue delivers.
import type { SQSBatchResponse, SQSRecord } from 'aws-lambda';
import { MAX_RECEIVES, retryDelaySeconds } from '../../aws/queue-policy.ts';
import type { Queue } from '../../aws/queue.ts';
import { readNotification, type UploadEvent } from './notifications.ts';
import { giveUp, packageUpload } from './package-upload.ts';
import type { Packaging } from './publish.ts';
import type { AssetRecord } from './records.ts';

interface Consumer extends Packaging {
  readonly queue: Queue;
  readonly warn: (message: string, details: Record<string, unknown>) => void;
  /** Told how each job ended. It is given no asset after a passing fault. */
  readonly observe?: (asset: AssetRecord | undefined, details: Record<string, unknown>) => void;
}

export async function handleBatch(
  consumer: Consumer,
  records: readonly SQSRecord[],
): Promise<SQSBatchResponse> {
  const batchItemFailures = [];
  for (const record of records) {
    const { messageId, receiptHandle, attributes } = record;
    const receiveCount = Number(attributes.ApproximateReceiveCount);
    let isDone = true;
    for (const upload of uploadsIn(consumer, record)) {
      if (!(await handleUpload(consumer, upload, messageId, receiveCount))) isDone = false;
    }
    if (isDone) continue;
    batchItemFailures.push({ itemIdentifier: messageId });
    await consumer.queue
      .showAfter(receiptHandle, retryDelaySeconds(receiveCount))
      .catch((error: unknown) => {
        consumer.warn('the message waits out its whole timeout', { messageId, error });
      });
  }
  return { batchItemFailures };
}

/** Another delivery would make no more sense of a stray message, so it is dropped. */
function uploadsIn({ ingest, warn }: Consumer, { messageId, body }: SQSRecord): UploadEvent[] {
  try {
    return readNotification(body).filter(({ bucket }) => {
      if (bucket !== ingest.name) warn('ignored an event of another bucket', { messageId, bucket });
      return bucket === ingest.name;
    });
  } catch (error) {
    warn('dropped a message that is not an S3 notification', { messageId, error });
    return [];
  }
}

/** False leaves the message in the queue, for another delivery or for the dead letters. */
async function handleUpload(
  consumer: Consumer,
  upload: UploadEvent,
  messageId: string,
  receiveCount: number,
): Promise<boolean> {
  const details = { messageId, key: upload.key, receiveCount };
  try {
    consumer.signal.throwIfAborted();
    if (receiveCount < MAX_RECEIVES) {
      const asset = await packageUpload(consumer, upload, messageId);
      if (asset) consumer.observe?.(asset, details);
      return true;
    }
    const hasFailed = await giveUp(consumer, upload, messageId);
    if (hasFailed) consumer.warn('gave up packaging', details);
    return !hasFailed;
  } catch (error) {
    consumer.warn('packaging met a fault', { ...details, error });
    consumer.observe?.(undefined, details);
    return false;
  }
}
