// One request's view of the table. It reads ahead in one call, and no record twice.
import { untilSettled } from '../common/backoff.ts';
import { idOf, type Key, type Stored } from './table-item.ts';
import type { Table } from './table.ts';

type AnyKey = Key<never> | undefined;

export class Snapshot {
  readonly #seen = new Map<string, Stored<unknown> | undefined>();

  constructor(private readonly table: Table) {}

  /** Gaps among the keys are allowed. */
  async readAhead(keys: readonly AnyKey[]): Promise<void> {
    const wanted = keys
      .filter((key) => key !== undefined)
      .filter((key) => !this.#seen.has(idOf(key)));
    const records = await this.table.getMany(wanted);
    wanted.forEach((key, index) => this.#seen.set(idOf(key), records[index]));
  }

  async get<T>(key: Key<T>): Promise<T | undefined> {
    return (await this.#stored(key))?.value;
  }

  /** Writes only if the record is as it was read. If it is not, the next `get` reads it again. */
  async swap<T>(key: Key<T>, value: T): Promise<boolean> {
    const written = await this.table.swap(key, await this.#stored(key), value);
    if (written) this.#seen.set(idOf(key), written);
    else this.#seen.delete(idOf(key));
    return written !== undefined;
  }

  /** Runs `change` again whenever another writer got in first. Its own input back means no write. */
  async update<T, Next extends T | undefined>(
    key: Key<T>,
    change: (current: T | undefined) => Next | Promise<Next>,
  ): Promise<Next> {
    const settled = await untilSettled(async () => {
      const current = await this.get(key);
      const next = await change(current);
      const unchanged = next === undefined || next === current;
      return unchanged || (await this.swap(key, next)) ? { next } : undefined;
    });
    return settled.next;
  }

  async #stored<T>(key: Key<T>): Promise<Stored<T> | undefined> {
    if (!this.#seen.has(idOf(key))) this.#seen.set(idOf(key), await this.table.get(key));
    return this.#seen.get(idOf(key)) as Stored<T> | undefined;
  }
}
