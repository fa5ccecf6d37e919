import { Aws, Duration, Fn } from 'aws-cdk-lib';
import {
  AllowedMethods,
  CacheHeaderBehavior,
  CachePolicy,
  Distribution,
  OriginRequestPolicy,
  S3OriginAccessControl,
  ViewerProtocolPolicy,
} from 'aws-cdk-lib/aws-cloudfront';
import { S3BucketOrigin } from 'aws-cdk-lib/aws-cloudfront-origins';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import { Construct } from 'constructs';

/** A new upload replaces the file under its key. After this long, an edge checks the ETag again. */
const FRESH_FOR = Duration.minutes(1);

/** CloudFront in front of the packaged bucket. It can get current objects, and list nothing. */
export class Cdn extends Construct {
  readonly distribution: Distribution;
  readonly url: string;

  constructor(scope: Construct, id: string, { bucket }: { readonly bucket: IBucket }) {
    super(scope, id);

    // CloudFront's names hold for all regions, so they take the UUID that ends the stack's ID.
    const name = `Keyreel-${Fn.select(2, Fn.split('/', Aws.STACK_ID))}`;
    this.distribution = new Distribution(this, 'Distribution', {
      comment: "Keyreel's protected files",
      defaultBehavior: {
        origin: S3BucketOrigin.withOriginAccessControl(bucket, {
          originAccessControl: new S3OriginAccessControl(this, 'Access', {
            originAccessControlName: name,
          }),
        }),
        viewerProtocolPolicy: ViewerProtocolPolicy.HTTPS_ONLY,
        // Encrypted media does not shrink, and ranges must count the stored bytes.
        compress: false,
        // The bucket answers for CORS, so its answers are cached for each origin.
        allowedMethods: AllowedMethods.ALLOW_GET_HEAD_OPTIONS,
        originRequestPolicy: OriginRequestPolicy.CORS_S3_ORIGIN,
        cachePolicy: new CachePolicy(this, 'Cache', {
          cachePolicyName: name,
          headerBehavior: CacheHeaderBehavior.allowList('Origin'),
          defaultTtl: FRESH_FOR,
          maxTtl: FRESH_FOR,
        }),
      },
    });
    this.url = `https://${this.distribution.distributionDomainName}`;
  }
}
