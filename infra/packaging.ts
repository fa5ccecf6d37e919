import { Duration } from 'aws-cdk-lib';
import { SqsEventSource } from 'aws-cdk-lib/aws-lambda-event-sources';
import { SqsDestination } from 'aws-cdk-lib/aws-s3-notifications';
import { Queue, QueueEncryption } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import {
  MAX_RECEIVES,
  PACKAGE_TIMEOUT_SECONDS,
  VISIBILITY_SECONDS,
} from '../lib/aws/queue-policy.ts';
import { Handler } from './handler.ts';
import type { MediaBucket } from './media-bucket.ts';
import type { Store } from './store.ts';

/** Two whole vCPUs take 3,538 MB, but a new account may be held to 3,008. */
const MEMORY_MB = 3008;
/** A new account may run as few as ten functions at once, and licensing must keep a share. */
const DEFAULT_FILES_AT_ONCE = 5;

const QUEUE_SETTINGS = {
  encryption: QueueEncryption.SQS_MANAGED,
  enforceSSL: true,
  retentionPeriod: Duration.days(14),
};

interface PackagingProps {
  readonly store: Store;
  readonly ingestBucket: MediaBucket;
  readonly packagedBucket: MediaBucket;
  readonly licenseUrl: string;
  readonly filesAtOnce?: number;
}

/** Each upload goes through a queue to the package function. */
export class Packaging extends Construct {
  readonly queue: Queue;
  readonly deadLetterQueue: Queue;
  readonly handler: Handler;

  constructor(scope: Construct, id: string, props: PackagingProps) {
    super(scope, id);
    const { store, ingestBucket, packagedBucket, licenseUrl } = props;

    this.deadLetterQueue = new Queue(this, 'DeadLetters', QUEUE_SETTINGS);
    this.queue = new Queue(this, 'Queue', {
      ...QUEUE_SETTINGS,
      visibilityTimeout: Duration.seconds(VISIBILITY_SECONDS),
      deadLetterQueue: { queue: this.deadLetterQueue, maxReceiveCount: MAX_RECEIVES },
    });
    ingestBucket.addObjectCreatedNotification(new SqsDestination(this.queue));

    this.handler = new Handler(this, 'Function', {
      name: 'package',
      description: "Protects the files in Keyreel's ingest bucket",
      memorySize: MEMORY_MB,
      timeout: Duration.seconds(PACKAGE_TIMEOUT_SECONDS),
      store,
      access: {
        reads: ['AUTHORITY', 'KEYRING', 'POLICY', 'ASSET', 'CONTENT#*'],
        writes: ['ASSET', 'CONTENT#*'],
        unwraps: ['seed', 'packager-key'],
      },
      statements: [
        ...ingestBucket.statementsFor(['s3:GetObject', 's3:GetObjectVersion']),
        // HeadObject and conditional writes need GetObject.
        ...packagedBucket.statementsFor([
          's3:GetObject',
          's3:PutObject',
          's3:AbortMultipartUpload',
        ]),
      ],
      environment: {
        KEYREEL_INGEST_BUCKET: ingestBucket.bucketName,
        KEYREEL_PACKAGED_BUCKET: packagedBucket.bucketName,
        KEYREEL_QUEUE_URL: this.queue.queueUrl,
        KEYREEL_LICENSE_URL: licenseUrl,
      },
    });
    this.handler.addEventSource(
      new SqsEventSource(this.queue, {
        batchSize: 1,
        maxConcurrency: props.filesAtOnce ?? DEFAULT_FILES_AT_ONCE,
        reportBatchItemFailures: true,
      }),
    );
  }
}
