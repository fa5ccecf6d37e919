import { Stack, type StackProps } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { Keyreel, type KeyreelProps } from './keyreel.ts';

export class KeyreelStack extends Stack {
  readonly keyreel: Keyreel;

  constructor(
    scope: Construct,
    id: string,
    { broadcast, ...props }: StackProps & KeyreelProps = {},
  ) {
    super(scope, id, props);
    this.keyreel = new Keyreel(this, 'Keyreel', { broadcast });
  }
}
