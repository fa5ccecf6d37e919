// Queries of one partition, and the cursors that page through them.
import type { QueryCommandInput } from '@aws-sdk/client-dynamodb';
import * as z from 'zod';
import { parseJson } from '../common/json.ts';
import type { Item } from './table-item.ts';
import { type IndexName, TABLE_INDEXES, TABLE_KEYS } from './table-schema.ts';

/** A page of an index is fetched with BatchGetItem, which takes no more keys than this. */
export const MAX_BATCH_KEYS = 100;

export interface Query {
  readonly partition: string;
  readonly index?: IndexName;
  /** Of the sort key. */
  readonly prefix?: string;
  readonly descending?: boolean;
  readonly limit?: number;
  readonly cursor?: string;
}

export interface Page<T> {
  readonly values: T[];
  /** The cursor for the next page, if there may be one. */
  readonly next?: string;
}

export function queryInput(query: Query): Omit<QueryCommandInput, 'TableName'> {
  const { index, prefix, cursor, limit = MAX_BATCH_KEYS } = query;
  const { partition, sort } = index ? TABLE_INDEXES[index] : TABLE_KEYS;
  const narrowed = prefix ? ` AND begins_with(${sort}, :prefix)` : '';
  return {
    IndexName: index,
    KeyConditionExpression: `${partition} = :partition${narrowed}`,
    ExpressionAttributeValues: {
      ':partition': { S: query.partition },
      ...(prefix && { ':prefix': { S: prefix } }),
    },
    ExclusiveStartKey: cursor === undefined ? undefined : fromCursor(cursor),
    ScanIndexForward: !query.descending,
    ConsistentRead: !index,
    Limit: Math.min(limit, MAX_BATCH_KEYS),
  };
}

export function toCursor(key: Item): string {
  return Buffer.from(JSON.stringify(key)).toString('base64url');
}

function fromCursor(cursor: string): Item {
  const schema = z.record(z.string(), z.object({ S: z.string() }));
  const subject = { name: 'The cursor', code: 'invalid-argument' } as const;
  return parseJson(Buffer.from(cursor, 'base64url'), schema, subject);
}
