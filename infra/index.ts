// `keyreel/cdk`: the service as a construct for an app of your own.
export { Keyreel } from './keyreel.ts';
export type { KeyreelProps } from './props.ts';
