// The options of every command that acts as a viewer's device.
import { type Command, InvalidArgumentError, Option } from 'commander';
import { configOption, type ConfigOption } from './options.ts';

export interface DeviceOptions extends ConfigOption {
  readonly home?: string;
  readonly server?: string;
  readonly root?: string;
}

function fingerprint(text: string): string {
  const digits = text.replaceAll(':', '').toLowerCase();
  if (/^[0-9a-f]{64}$/.test(digits)) return digits;
  throw new InvalidArgumentError("It must be the root certificate's SHA-256, in hexadecimal.");
}

export function withDeviceOptions(command: Command): Command {
  return command
    .addOption(
      new Option('--home <folder>', "the device's store (default: ~/.keyreel-player)").env(
        'KEYREEL_HOME',
      ),
    )
    .option('--server <url>', 'the license service; with --root, no configuration is needed')
    .option('--root <fingerprint>', "the pinned SHA-256 of the service's root", fingerprint)
    .addOption(configOption());
}
