import { Duration, RemovalPolicy } from 'aws-cdk-lib';
import { AccessLogFormat } from 'aws-cdk-lib/aws-apigateway';
import { HttpApi, HttpMethod, LogGroupLogDestination } from 'aws-cdk-lib/aws-apigatewayv2';
import { HttpLambdaIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import { Construct } from 'constructs';
import { Handler } from './handler.ts';
import { createLogGroup } from './logs.ts';
import type { Store } from './store.ts';

/** Requests a second, for all clients together. */
const THROTTLE = { rateLimit: 200, burstLimit: 400 };

/** Only fields that no client can word, so that none can break the JSON or put a token in it. */
const ACCESS_LOG_FIELDS = {
  requestId: '$context.requestId',
  time: '$context.requestTime',
  ip: '$context.identity.sourceIp',
  route: '$context.routeKey',
  status: '$context.status',
  milliseconds: '$context.responseLatency',
  error: '$context.error.responseType',
};

/** The license function behind an HTTP API. */
export class Licensing extends Construct {
  readonly api: HttpApi;
  readonly handler: Handler;
  readonly serverUrl: string;
  /** Written into every protected file. */
  readonly licenseUrl: string;

  constructor(scope: Construct, id: string, { store }: { readonly store: Store }) {
    super(scope, id);

    this.handler = new Handler(this, 'Function', {
      name: 'license',
      description: 'Certifies devices and issues Keyreel licenses',
      memorySize: 1024,
      timeout: Duration.seconds(15),
      store,
      access: {
        reads: [
          'AUTHORITY',
          'KEYRING',
          'POLICY',
          'STOREFRONT',
          'CONTENT#*',
          'KEY#*',
          'LICENSE#*',
          'REVOKED#*',
        ],
        writes: ['LICENSE#*', 'AUDIT#*'],
        unwraps: ['seed', 'content-key', 'issuer-key'],
      },
    });

    this.api = new HttpApi(this, 'Api', { apiName: 'Keyreel', createDefaultStage: false });
    // The API's random ID is the license URL's host name, and a deleted one cannot be had again.
    this.api.applyRemovalPolicy(RemovalPolicy.RETAIN);
    this.api.addRoutes({
      path: '/v1/{proxy+}',
      methods: [HttpMethod.ANY],
      integration: new HttpLambdaIntegration('Function', this.handler),
    });
    // The default stage keeps a stage's name out of the URL.
    this.api.addStage('Stage', {
      stageName: '$default',
      autoDeploy: true,
      throttle: THROTTLE,
      accessLogSettings: {
        destination: new LogGroupLogDestination(createLogGroup(this, 'AccessLogs')),
        format: AccessLogFormat.custom(JSON.stringify(ACCESS_LOG_FIELDS)),
      },
    });

    this.serverUrl = this.api.apiEndpoint;
    this.licenseUrl = `${this.serverUrl}/v1/license`;
  }
}
