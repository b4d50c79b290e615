import type { INTERRUPT_ROUTINES } from '../../spec/routines/interrupts';
import type { Homes } from '../modules/homes';
import type { ArgumentRules } from '../rules/arguments';
import {
  LINE_COUNT,
  RESERVED_LINES,
  type Handler,
  type InterruptLines,
} from '../services/interrupts/lines';
import { isOnSecondController, type SystemIsr } from '../services/interrupts/system-isr';
import type { GuestAccess } from '../services/memory/guest-access';
import type { Resources } from '../services/resources';
import { SUCCESS, type Implementation, type Implementations } from './implementation';

const BAD_ARGUMENT = 1;
const LINE_TAKEN = 2;
const NO_MEMORY = 3;

/** Drivers keep a line's number or a flag in a byte, and may push it with anything above. */
function lowByte(argument: number): number {
  return argument & 0xff;
}

function orderIn(chain: Handler[], goesLast: boolean): number {
  if (goesLast) return (chain.at(-1)?.order ?? 0) + 1;
  return (chain.at(0)?.order ?? 0) - 1;
}

export function interruptRoutines(
  lines: InterruptLines,
  systemIsr: SystemIsr,
  homes: Homes,
  resources: Resources,
  guest: GuestAccess,
  rules: ArgumentRules,
): Implementations<typeof INTERRUPT_ROUTINES> {
  /** A routine whose one argument must be a line. */
  function onLine(act: (irq: number) => number | void): Implementation {
    return (argument) => {
      const irq = lowByte(argument);
      return irq < LINE_COUNT ? act(irq) : rules.reject(argument, 'an interrupt line');
    };
  }

  return {
    SetHardwareInterrupt(line, routine, tagHandle, endOfChain, share, eoiFlag) {
      const irq = lowByte(line);
      const shared = lowByte(share) !== 0;
      if (irq >= LINE_COUNT) return BAD_ARGUMENT;
      if (shared && homes.joinLine(irq)) return;
      const tag = rules.requireTag(tagHandle, ['INTERRUPT']);
      const module = rules.requireCode(routine, 'the address of an ISR');
      if (!tag || !module) return BAD_ARGUMENT;

      const chain = lines.chainOf(irq);
      const hasRoom = chain.every((other) => shared && other.shared);
      if (RESERVED_LINES.includes(irq) || !hasRoom) return LINE_TAKEN;
      if (eoiFlag !== 0) guest.write(eoiFlag, Number(isOnSecondController(irq)));
      const order = orderIn(chain, lowByte(endOfChain) !== 0);
      const handler = resources.take(tag, () =>
        lines.handlers.add({ irq, routine, module: module.slot, shared, order }),
      );
      if (!handler) return NO_MEMORY;
      lines.chainChanged(irq);
      return SUCCESS;
    },
    ClearHardwareInterrupt(line, routine) {
      const handler = lines.chainOf(lowByte(line)).find((row) => row.routine === routine);
      if (!handler) return BAD_ARGUMENT;
      lines.detach(handler);
      return SUCCESS;
    },
    CDoEndOfInterrupt: onLine((irq) => systemIsr.endOfInterrupt(irq)),
    CEnableHardwareInterrupt: onLine((irq) => lines.setMasked(irq, false)),
    CDisableHardwareInterrupt: onLine((irq) => lines.setMasked(irq, true)),
    CCheckHardwareInterrupt: onLine((irq) => Number(lines.isPending(irq))),
    CAdjustRealModeInterruptMask: onLine((irq) => lines.setMaskedInRealMode(irq, true)),
    CUnAdjustRealModeInterruptMask: onLine((irq) => lines.setMaskedInRealMode(irq, false)),
  };
}
