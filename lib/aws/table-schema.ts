// The table's shape, shared by the CDK construct, the local stack and the code that queries it.

/** Every key attribute is a string. */
export const TABLE_KEYS = { partition: 'pk', sort: 'sk' } as const;

/** Global secondary indexes. They project keys only, so a change of state costs one write. */
export const TABLE_INDEXES = {
  first: { partition: 'pk1', sort: 'sk1' },
  second: { partition: 'pk2', sort: 'sk2' },
} as const;

export type IndexName = keyof typeof TABLE_INDEXES;

/** In epoch seconds. */
export const TTL_ATTRIBUTE = 'expiresAt';
