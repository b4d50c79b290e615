import { SHARING_FLAGS, UNUSED_CHANNEL } from '../../spec/constants';
import { STRUCTURES } from '../../spec/structures';
import { RESERVED_LINES } from '../interrupts/interrupts';
import type { Kernel } from '../kernel';
import { recordOrigin } from '../origin';
import { describeClaim, type Claim } from '../resources';
import { joinLine } from './interrupts';
import type { Implementations } from './routine-call';

const { fields } = STRUCTURES.IOConfig;
export const PARAGRAPH = 16;

export type WantedClaim = Pick<Claim, 'kind' | 'first' | 'length' | 'shared'>;

/** The controllers, the timer, the keyboard and the CMOS. */
const SYSTEM_PORTS_END = 0x100;

/** Who has what this would claim, if anyone. */
export function findConflict(kernel: Kernel, wanted: WantedClaim): string | undefined {
  const isSystem =
    wanted.kind === 'interrupt'
      ? RESERVED_LINES.includes(wanted.first)
      : wanted.kind === 'port' && wanted.first < SYSTEM_PORTS_END;
  if (isSystem) return 'the system board';
  const holder = kernel.resources.claims.find(
    (held) =>
      held.kind === wanted.kind &&
      !(held.shared && wanted.shared) &&
      held.first < wanted.first + wanted.length &&
      wanted.first < held.first + held.length,
  );
  return holder && kernel.modules.table.at(holder.owner).name;
}

function claimsIn(kernel: Kernel, config: number): WantedClaim[] {
  const read = (name: keyof typeof fields): number => kernel.guest.readField(config, fields[name]);
  const sharing = read('sharing');
  const claim = (
    kind: Claim['kind'],
    first: number,
    length: number,
    flag: number,
  ): WantedClaim => ({ kind, first, length: Math.max(length, 1), shared: (sharing & flag) !== 0 });
  // A structure that is only zeroed claims nothing, so 0 means unused, except for a first DMA channel beside an unused second.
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
  ].filter(({ kind, first }) => {
    if (kind === 'DMA channel') return first !== UNUSED_CHANNEL && (first !== 0 || usesChannel0);
    return first !== 0 && (kind !== 'interrupt' || first !== UNUSED_CHANNEL);
  });
}

export const HARDWARE_OPTION_ROUTINES = {
  RegisterHardwareOptions(kernel, config) {
    const { resources, guest } = kernel;
    const wanted = claimsIn(kernel, config);
    if (
      wanted.some(
        ({ kind, first, shared }) => kind === 'interrupt' && shared && joinLine(kernel, first),
      )
    )
      return;
    const tag = resources.requireTag(guest.readField(config, fields.tag), ['IO_REGISTRATION']);
    if (!tag) return 1;
    for (const claim of wanted) {
      const holder = findConflict(kernel, claim);
      if (!holder) continue;
      kernel.screen.notice(`Hardware conflict: ${describeClaim(claim)} is in use by ${holder}.`);
      return 1;
    }
    if (resources.claims.count + wanted.length >= resources.claims.capacity || resources.mustFail())
      return 1;
    // The first row stands for the registration itself, which may claim nothing.
    for (const claim of [{ kind: 'nothing' }, ...wanted]) {
      const row = resources.claims.add();
      if (row) recordOrigin(kernel, Object.assign(row, claim, { config }), tag);
    }
    guest.writeField(config, fields.linearMemory0, guest.readField(config, fields.memory0));
    guest.writeField(config, fields.linearMemory1, guest.readField(config, fields.memory1));
    return 0;
  },
  DeRegisterHardwareOptions({ resources, guest }, config) {
    guest.readField(config, fields.link);
    const claims = resources.claims.filter((claim) => claim.config === config);
    if (claims.length === 0) resources.reject(config, 'a registered configuration');
    for (const claim of claims) resources.claims.remove(claim);
  },
} satisfies Implementations;
