import { Stack, type StackProps } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { Keyreel } from './keyreel.ts';

export class KeyreelStack extends Stack {
  readonly keyreel: Keyreel;

  constructor(scope: Construct, id: string, props?: StackProps) {
    super(scope, id, props);
    this.keyreel = new Keyreel(this, 'Keyreel');
  }
}
