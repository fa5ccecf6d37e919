import { Duration, RemovalPolicy } from 'aws-cdk-lib';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import { BlockPublicAccess, Bucket, BucketEncryption } from 'aws-cdk-lib/aws-s3';
import type { Construct } from 'constructs';

/** A private, TLS-only bucket that keeps every version and outlives its stack. */
export class MediaBucket extends Bucket {
  constructor(scope: Construct, id: string) {
    super(scope, id, {
      blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
      encryption: BucketEncryption.S3_MANAGED,
      enforceSSL: true,
      versioned: true,
      // Long enough for a large upload over a slow line.
      lifecycleRules: [{ abortIncompleteMultipartUploadAfter: Duration.days(3) }],
      removalPolicy: RemovalPolicy.RETAIN,
    });
  }

  /** Listing comes with them, because without it S3 answers 403 for a missing key, not 404. */
  statementsFor(objectActions: string[], keys = ['*']): PolicyStatement[] {
    const resources = keys.map((key) => this.arnForObjects(key));
    return [
      new PolicyStatement({ actions: objectActions, resources }),
      new PolicyStatement({ actions: ['s3:ListBucket'], resources: [this.bucketArn] }),
    ];
  }
}
