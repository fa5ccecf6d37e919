// How an operator's tools reach a deployment: straight to its storage, with their own credentials.
import { Bucket } from '../aws/bucket.ts';
import type { Connection } from '../aws/connection.ts';
import { Table } from '../aws/table.ts';
import { Vault } from '../aws/vault.ts';
import { systemClock } from '../common/clock.ts';
import type { Backend } from './backend.ts';
import { type Deployment, loadDeployment } from './deployment.ts';
import { KeyStore } from './keys/key-store.ts';

export interface Operator extends Backend {
  readonly deployment: Deployment;
  readonly ingest: Bucket;
  readonly packaged: Bucket;
}

export async function openOperator(configPath?: string): Promise<Operator> {
  const deployment = await loadDeployment(configPath);
  const to = (service: 's3' | 'dynamodb' | 'kms' | 'sqs'): Connection => ({
    region: deployment.region,
    endpoint: deployment.endpoints?.[service],
  });
  const table = new Table(deployment.table, to('dynamodb'));
  return {
    deployment,
    table,
    keys: new KeyStore(table, new Vault(deployment.kmsKey, to('kms'))),
    clock: systemClock,
    ingest: new Bucket(deployment.ingestBucket, to('s3')),
    packaged: new Bucket(deployment.packagedBucket, to('s3')),
  };
}
