// CloudFormation -> the deployment's first keys.
import type { CdkCustomResourceEvent, CdkCustomResourceResponse } from 'aws-lambda';
import { backendFromEnvironment } from '../lib/service/environment.ts';
import { ensureKeys } from '../lib/service/keys/first-keys.ts';

/** It never changes, so CloudFormation never sees a replacement. */
const PhysicalResourceId = 'keyreel-keys';

export async function handler(event: CdkCustomResourceEvent): Promise<CdkCustomResourceResponse> {
  // The keys outlive the stack, as the table that holds them does.
  if (event.RequestType === 'Delete') return { PhysicalResourceId: event.PhysicalResourceId };
  const { table, keys, clock } = backendFromEnvironment();
  const { rootFingerprint } = await ensureKeys(table, keys.vault, clock());
  return { PhysicalResourceId, Data: { RootFingerprint: rootFingerprint } };
}
