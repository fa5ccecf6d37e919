import type { Command } from 'commander';
import type { TokenRequest } from '../../service/licensing/entitlement.ts';
import { connect } from '../operator.ts';
import { configOption, type ConfigOption, examples, wholeNumber } from '../options.ts';
import { print } from '../output.ts';

const SECONDS_A_WEEK = 7 * 24 * 3600;

export function addTokenCommand(program: Command): void {
  program
    .command('token')
    .description('print a token that entitles a user to a license')
    .requiredOption('--user <id>', 'who is entitled')
    .requiredOption('--content <cid>', 'the content ID')
    .option('--policy <name>', "default: the asset's policy, then unlimited play")
    .option('--entitlement <id>', 'tokens that share this share one license (default: a new one)')
    .option('--expires-in <seconds>', 'default: 900', wholeNumber(1, SECONDS_A_WEEK))
    .addOption(configOption())
    .addHelpText('after', examples('token --user ada --content "$CID"'))
    .action(async ({ config, ...request }: TokenRequest & ConfigOption) => {
      const { mintToken } = await import('../../service/licensing/mint-token.ts');
      print(await mintToken(await connect({ config }), request));
    });
}
