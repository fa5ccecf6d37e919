import type { Table } from '../aws/table.ts';
import type { Clock } from '../common/clock.ts';
import type { KeyStore } from './keys/key-store.ts';

/** What every use case works with. */
export interface Backend {
  readonly table: Table;
  readonly keys: KeyStore;
  readonly clock: Clock;
}
