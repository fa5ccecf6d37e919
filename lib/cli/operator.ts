import type { Operator } from '../service/operator.ts';
import type { ConfigOption } from './options.ts';

/** The AWS SDK is loaded here, and only by the commands that need it. */
export async function connect({ config }: ConfigOption): Promise<Operator> {
  const { openOperator } = await import('../service/operator.ts');
  return openOperator(config);
}
