// How a Lambda function finds its deployment.
import { Table } from '../aws/table.ts';
import { Vault } from '../aws/vault.ts';
import { systemClock } from '../common/clock.ts';
import { KeyreelError } from '../common/errors.ts';
import type { Backend } from './backend.ts';
import { KeyStore } from './keys/key-store.ts';

export function setting(name: string): string {
  const value = process.env[name];
  if (!value) throw new KeyreelError('invalid-config', `The variable ${name} is not set.`);
  return value;
}

export function backendFromEnvironment(): Backend {
  const table = new Table(setting('KEYREEL_TABLE'));
  const keys = new KeyStore(table, new Vault(setting('KEYREEL_KMS_KEY')));
  return { table, keys, clock: systemClock };
}
