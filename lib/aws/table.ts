// Typed records in one DynamoDB table. Every read is consistent, and no write needs a transaction.
import {
  BatchGetItemCommand,
  DynamoDBClient,
  GetItemCommand,
  PutItemCommand,
  QueryCommand,
} from '@aws-sdk/client-dynamodb';
import { type Backoff, backOff } from '../common/backoff.ts';
import { KeyreelError } from '../common/errors.ts';
import { clientConfig, type Connection, isAwsError } from './connection.ts';
import { fromItem, type Item, type Key, keyAttributes, keyOf } from './table-item.ts';
import { type Stored, toItem } from './table-item.ts';

/** BatchGetItem takes no more keys than this. */
const PAGE_SIZE = 100;
const MAX_ATTEMPTS = 40;
const BACKOFF: Backoff = { firstMs: 10, longestMs: 400 };

type Found<K> = K extends Key<infer T> ? Stored<T> | undefined : undefined;

export class Table {
  readonly #client: DynamoDBClient;

  constructor(
    private readonly name: string,
    connection: Connection = {},
  ) {
    this.#client = new DynamoDBClient(clientConfig(connection));
  }

  async get<T>(key: Key<T>): Promise<Stored<T> | undefined> {
    const { Item: item } = await this.#client.send(
      new GetItemCommand({ TableName: this.name, Key: keyAttributes(key), ConsistentRead: true }),
    );
    return item && fromItem(item);
  }

  /** Reads up to 100 records in one call. Results line up with `keys`, where gaps are allowed. */
  async getMany<const Keys extends readonly (Key<never> | undefined)[]>(
    keys: Keys,
  ): Promise<{ [Index in keyof Keys]: Found<Keys[Index]> }> {
    const id = ({ pk, sk }: Key<never>): string => JSON.stringify([pk, sk]);
    const distinct = new Map(keys.flatMap((key) => (key ? [[id(key), keyAttributes(key)]] : [])));
    const found = new Map<string, Item>();
    let wanted = [...distinct.values()];
    await untilSettled(async () => {
      if (wanted.length === 0) return true;
      const { Responses, UnprocessedKeys } = await this.#client.send(
        new BatchGetItemCommand({
          RequestItems: { [this.name]: { Keys: wanted, ConsistentRead: true } },
        }),
      );
      for (const item of Responses?.[this.name] ?? []) found.set(id(keyOf(item)), item);
      wanted = UnprocessedKeys?.[this.name]?.Keys ?? [];
      return wanted.length === 0 || undefined;
    });
    const records = keys.map((key) => {
      const item = key && found.get(id(key));
      return item && fromItem(item);
    });
    return records as { [Index in keyof Keys]: Found<Keys[Index]> };
  }

  async put<T>(key: Key<T>, value: T): Promise<void> {
    await this.#client.send(new PutItemCommand({ TableName: this.name, Item: toItem(key, value) }));
  }

  /** Writes only if the record is still `seen` (or still absent). Gives nothing if it is not. */
  async swap<T>(
    key: Key<T>,
    seen: Stored<T> | undefined,
    value: T,
  ): Promise<Stored<T> | undefined> {
    const item = toItem(key, value);
    const unchanged = seen ? '#revision = :seen' : 'attribute_not_exists(#revision)';
    try {
      await this.#client.send(
        new PutItemCommand({
          TableName: this.name,
          Item: item,
          // The second half lets the SDK repeat a write whose answer was lost.
          ConditionExpression: `${unchanged} OR #revision = :own`,
          ExpressionAttributeNames: { '#revision': 'revision' },
          ExpressionAttributeValues: {
            ':own': item.revision,
            ...(seen && { ':seen': { S: seen.revision } }),
          },
        }),
      );
      return { value, revision: item.revision.S };
    } catch (error) {
      if (isAwsError(error, 'ConditionalCheckFailedException')) return undefined;
      throw error;
    }
  }

  /** Runs `change` again whenever another writer got in first. Its own input back means no write. */
  async update<T, Next extends T | undefined>(
    key: Key<T>,
    change: (current: T | undefined) => Next | Promise<Next>,
  ): Promise<Next> {
    const settled = await untilSettled(async () => {
      const seen = await this.get(key);
      const next = await change(seen?.value);
      if (next === undefined || next === seen?.value) return { next };
      return (await this.swap(key, seen, next)) && { next };
    });
    return settled.next;
  }

  /** Every record of one partition, in sort key order. */
  async *list<T>(partition: string): AsyncGenerator<T> {
    let start: Item | undefined;
    do {
      const { Items = [], LastEvaluatedKey } = await this.#client.send(
        new QueryCommand({
          TableName: this.name,
          KeyConditionExpression: 'pk = :partition',
          ExpressionAttributeValues: { ':partition': { S: partition } },
          ExclusiveStartKey: start,
          ConsistentRead: true,
          Limit: PAGE_SIZE,
        }),
      );
      for (const item of Items) yield fromItem<T>(item).value;
      start = LastEvaluatedKey;
    } while (start);
  }
}

/** Repeats an optimistic step until it gives a result. */
export async function untilSettled<T>(step: () => Promise<T | undefined>): Promise<T> {
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const result = await step();
    if (result !== undefined) return result;
    await backOff(attempt, BACKOFF);
  }
  throw new KeyreelError('unavailable', 'The table is too busy. Try again.');
}
