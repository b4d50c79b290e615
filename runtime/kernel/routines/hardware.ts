import { SHARING_FLAGS, UNUSED_CHANNEL } from '../../spec/constants';
import type { HARDWARE_ROUTINES } from '../../spec/routines/hardware';
import { STRUCTURES } from '../../spec/structures';
import type { Screen } from '../core/screen';
import type { Homes } from '../modules/homes';
import type { ArgumentRules } from '../rules/arguments';
import { PARAGRAPH, type Claim, type HardwareClaims } from '../services/hardware-claims';
import type { GuestAccess } from '../services/memory/guest-access';
import { FAILURE, SUCCESS, type Implementations } from './implementation';
import type { ParameterParser } from './parsing/driver-parameters';

const { fields } = STRUCTURES.IOConfig;

function claimsIn(guest: GuestAccess, config: number): Claim[] {
  const read = (name: keyof typeof fields): number => guest.readField(config, fields[name]);
  const sharing = read('sharing');
  const claim = (kind: Claim['kind'], first: number, length: number, flag: number): Claim => ({
    kind,
    first,
    length: Math.max(length, 1),
    shared: (sharing & flag) !== 0,
  });
  const usesChannel0 = read('dma0') === 0 && read('dma1') === UNUSED_CHANNEL;
  return [
    claim('slot', read('slot'), 1, 0),
    claim('port', read('port0'), read('portLength0'), SHARING_FLAGS.PORT0),
    claim('port', read('port1'), read('portLength1'), SHARING_FLAGS.PORT1),
    claim('memory', read('memory0'), read('memoryLength0') * PARAGRAPH, SHARING_FLAGS.MEMORY0),
    claim('memory', read('memory1'), read('memoryLength1') * PARAGRAPH, SHARING_FLAGS.MEMORY1),
    claim('interrupt', read('interrupt0'), 1, SHARING_FLAGS.INTERRUPT0),
    claim('interrupt', read('interrupt1'), 1, SHARING_FLAGS.INTERRUPT1),
    claim('DMA channel', read('dma0'), 1, SHARING_FLAGS.DMA0),
    claim('DMA channel', read('dma1'), 1, SHARING_FLAGS.DMA1),
  ].filter((option) => isUsed(option, usesChannel0));
}

/**
 * A structure that is only zeroed claims nothing, so 0 means unused. The exception is a first DMA
 * channel of 0 beside a second that is marked as unused.
 */
function isUsed({ kind, first }: Claim, usesChannel0: boolean): boolean {
  if (first === 0) return kind === 'DMA channel' && usesChannel0;
  const isChannel = kind === 'DMA channel' || kind === 'interrupt';
  return !isChannel || first !== UNUSED_CHANNEL;
}

export function hardwareRoutines(
  claims: HardwareClaims,
  parser: ParameterParser,
  homes: Homes,
  guest: GuestAccess,
  rules: ArgumentRules,
  screen: Screen,
): Implementations<typeof HARDWARE_ROUTINES> {
  return {
    ParseDriverParameters: (config, _reserved1, lists, _reserved2, _reserved3, needs, line) =>
      parser.parse(config, lists, needs, line),
    RegisterHardwareOptions(config) {
      const wanted = claimsIn(guest, config);
      const sharedLines = wanted.filter(({ kind, shared }) => kind === 'interrupt' && shared);
      if (sharedLines.some(({ first }) => homes.joinLine(first))) return;
      const tag = rules.requireTag(guest.readField(config, fields.tag), ['IO_REGISTRATION']);
      if (!tag) return FAILURE;
      for (const claim of wanted) {
        const conflict = claims.describeConflict(claim);
        if (!conflict) continue;
        screen.notice(`${conflict}.`);
        return FAILURE;
      }
      if (!claims.register(config, wanted, tag)) return FAILURE;
      guest.writeField(config, fields.linearMemory0, guest.readField(config, fields.memory0));
      guest.writeField(config, fields.linearMemory1, guest.readField(config, fields.memory1));
      return SUCCESS;
    },
    DeRegisterHardwareOptions(config) {
      // A server follows the link, so a bad pointer faults.
      guest.readField(config, fields.link);
      if (!claims.deregister(config)) rules.reject(config, 'a registered configuration');
    },
  };
}
