// API Gateway -> the license service.
import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import { backendFromEnvironment } from '../lib/service/environment.ts';
import { serve } from '../lib/service/licensing/api.ts';
import type { HttpResponse } from '../lib/service/licensing/problems.ts';
import { Telemetry } from '../lib/service/telemetry.ts';

const service = { ...backendFromEnvironment(), storefrontUrl: process.env.KEYREEL_STOREFRONT_URL };
const telemetry = new Telemetry('license');

export async function handler(event: APIGatewayProxyEventV2): Promise<HttpResponse> {
  const { rawPath: path, rawQueryString: query, requestContext } = event;
  const { requestId, http } = requestContext;
  const body = Buffer.from(event.body ?? '', event.isBase64Encoded ? 'base64' : 'utf8');
  const { response, facts, fault } = await serve(service, {
    method: http.method,
    path,
    query,
    body,
  });

  const entry = { requestId, path, status: response.statusCode, ...facts, identity: undefined };
  if (fault === undefined) telemetry.log.info('request', entry);
  else telemetry.log.error('request', { ...entry, error: fault });
  if (fault !== undefined) telemetry.count('LicenseFaults');
  if (facts.event === 'issued') telemetry.count('LicensesIssued');
  if (facts.event === 'granted') telemetry.count('UsesGranted');
  if (facts.event === 'refused') telemetry.count('Refusals');
  return { ...response, headers: { ...response.headers, 'x-request-id': requestId } };
}
