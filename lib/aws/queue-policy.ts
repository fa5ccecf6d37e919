// The ingest queue's rules, shared by the CDK construct, the local stack and the package function.

/** A message that has been delivered this many times without success goes to the dead letters. */
export const MAX_RECEIVES = 5;
