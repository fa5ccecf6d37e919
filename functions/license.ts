// API Gateway -> the license service.
import { Logger } from '@aws-lambda-powertools/logger';
import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import { backendFromEnvironment } from '../lib/service/environment.ts';
import { route } from '../lib/service/licensing/api.ts';
import { type HttpResponse, problemFor } from '../lib/service/licensing/problems.ts';

const service = { ...backendFromEnvironment(), storefrontUrl: process.env.KEYREEL_STOREFRONT_URL };
const logger = new Logger({ serviceName: 'license' });

export async function handler(event: APIGatewayProxyEventV2): Promise<HttpResponse> {
  const { requestId, http } = event.requestContext;
  const body = Buffer.from(event.body ?? '', event.isBase64Encoded ? 'base64' : 'utf8');
  try {
    return await route(service, {
      method: http.method,
      path: event.rawPath,
      query: event.rawQueryString,
      body,
    });
  } catch (error) {
    const response = problemFor(error);
    if (response.statusCode >= 500) logger.error('request failed', { requestId, error });
    return response;
  }
}
