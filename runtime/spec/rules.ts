export type Severity = 'error' | 'warning';

export interface Rule {
  severity: Severity;
  /** Found without running. */
  static: boolean;
  /** Found while running. */
  runtime: boolean;
  summary: string;
  why: string;
  fix: string;
}

const both = { static: true, runtime: true } as const;
const running = { static: false, runtime: true } as const;

export const RULES = {
  'blocking-call': {
    severity: 'error',
    ...both,
    summary: 'A blocking routine is called at non-blocking or interrupt level.',
    why:
      'Only a blocking process may sleep. ' +
      'The call is wrong even when it would not have slept this time.',
    fix: 'Move the work to a routine scheduled with ScheduleSleepAESProcessEvent.',
  },
  'interrupts-must-be-off': {
    severity: 'warning',
    ...both,
    summary: 'A routine that needs interrupts disabled is called with them enabled.',
    why:
      'Such a routine changes lists that ISRs also change. ' +
      'This is a warning because the list of these routines is unconfirmed.',
    fix: 'Disable interrupts around the call, and restore them after it.',
  },
  'interrupts-off-too-long': {
    severity: 'error',
    ...both,
    summary: 'Interrupts stay disabled for more than 25 ms.',
    why: 'Every other device waits, and the tick count stands still.',
    fix:
      'Enable interrupts sooner, or do the waiting in a routine scheduled with ' +
      'ScheduleSleepAESProcessEvent.',
  },
  'cpu-held-too-long': {
    severity: 'error',
    ...both,
    summary:
      'An entry point runs for more than 250 ms without returning or, at blocking level, yielding.',
    why:
      'Processes are cooperative: nothing else runs on the processor until ' +
      'the driver gives it up.',
    fix:
      'At blocking level, call DelayMyself or a yield inside the loop. ' +
      'At the other levels, move the work to a sleeping AES event.',
  },
  'interrupt-flag-imbalance': {
    severity: 'warning',
    static: true,
    runtime: false,
    summary:
      'Some paths restore the interrupt flag and others do not, or saved flags are overwritten.',
    why: 'The caller goes on with interrupts in a state that depends on the path taken.',
    fix: 'Restore the flag on every path, and give each nested save its own variable.',
  },
  'isr-iret': {
    severity: 'error',
    ...both,
    summary: 'An ISR executes IRETD.',
    why:
      'The OS calls the ISR as a subroutine and issues the IRETD itself, ' +
      'so there is no interrupt frame on the stack.',
    fix: 'Return with RET.',
  },
  'isr-missing-eoi': {
    severity: 'error',
    ...both,
    summary: 'An ISR that owns the interrupt returns with no end-of-interrupt.',
    why: 'The line stays in service, so it and every line of lower priority fall silent.',
    fix: 'Call CDoEndOfInterrupt on every path that owns the interrupt.',
  },
  'isr-direct-eoi': {
    severity: 'warning',
    ...both,
    summary: 'An ISR writes the end-of-interrupt to the controller itself.',
    why: 'The OS owns the interrupt controllers, and not every machine has 8259s.',
    fix: 'Call CDoEndOfInterrupt instead.',
  },
  'isr-request-not-cleared': {
    severity: 'error',
    ...running,
    summary: "An ISR returns without having cleared the adapter's request that raised it.",
    why: 'An edge-triggered line never fires again, and a level-triggered one fires for ever.',
    fix:
      'Acknowledge the adapter before the end-of-interrupt; ' +
      'for ATA, read the status register, not the alternate status.',
  },
  'isr-unprotected-enable': {
    severity: 'warning',
    ...both,
    summary:
      'An ISR enables interrupts before its end-of-interrupt, ' +
      'or on a shared line that it has not masked, or is re-entered.',
    why: 'The ISR can be entered again while its first call is still changing the same data.',
    fix:
      'Mask the line with CDisableHardwareInterrupt and send the end-of-interrupt ' +
      'before enabling interrupts.',
  },
  'calling-convention': {
    severity: 'error',
    ...both,
    summary:
      'An entry point other than the ISR changes EBX, ESI, EDI, EBP or ESP, ' +
      'or leaves the direction flag set.',
    why: 'The OS calls entry points as C functions and keeps its own values in those registers.',
    fix: 'Save and restore those registers, return with a plain RET, and execute CLD after any STD.',
  },
  'segment-assumption': {
    severity: 'error',
    ...running,
    summary:
      'The driver writes its code through a data address, runs its data, or returns with DS, ' +
      'ES and SS unequal.',
    why: 'DS, ES and SS are always equal, but CS need not map the same memory.',
    fix:
      'Keep variables in the data section and code in the code section, ' +
      'and restore any segment register that you load.',
  },
  'bad-memory-access': {
    severity: 'error',
    ...both,
    summary:
      'Null, unmapped or freed memory is touched, a block is overrun or freed twice, ' +
      'or the stack overflows. ' +
      'The checker finds one kind: an ISR that returns with its stack unbalanced.',
    why: 'A driver shares one address space with the whole server.',
    fix:
      'Check the pointer and the length, ' +
      'and cancel timers and interrupts before freeing what they use.',
  },
  'bad-argument': {
    severity: 'error',
    ...running,
    summary: 'A routine is given a handle or tag that is not one.',
    why: 'The OS follows handles without checking most of them.',
    fix:
      'Pass the value that the OS returned, after checking that it is not 0, ' +
      'and only until it is released.',
  },
  'resource-leak': {
    severity: 'error',
    ...running,
    summary:
      'Memory, an interrupt, a timer, hardware options, ' +
      'a card or a device outlives an unload or a failed load.',
    why: 'The module is gone, so a timer or interrupt that it left behind calls freed memory.',
    fix: 'Release it in Unload, for every card, and on each failure path of Initialize.',
  },
  'request-lost': {
    severity: 'error',
    ...running,
    summary: 'A request never comes back.',
    why: 'The process that asked for it waits for ever, and the driver cannot be unloaded.',
    fix:
      'Complete every request, also on errors, ' +
      'and time out commands whose interrupt does not arrive.',
  },
  'request-completed-twice': {
    severity: 'error',
    ...running,
    summary: 'A request comes back twice.',
    why: 'By the second time, the OS may be using the same memory for another request.',
    fix:
      'Forget the request, with interrupts disabled, before completing it, ' +
      'so that the ISR and the timeout cannot both do so.',
  },
  'data-mismatch': {
    severity: 'error',
    ...running,
    summary: 'A read returns other bytes than were written, or a write lands on the wrong sector.',
    why: 'The file system trusts a request that reports success.',
    fix:
      'Check the sector address, the count and the buffer position, ' +
      'and report a transfer that failed as failed.',
  },
  'processor-exception': {
    severity: 'error',
    ...running,
    summary: 'An invalid opcode, a divide error or the like abends the server.',
    why: 'Drivers run in ring 0, where no exception is recovered.',
    fix: 'Correct the instruction or its operands.',
  },
  'version-mismatch': {
    severity: 'error',
    ...both,
    summary: 'The module imports a routine that the target NetWare lacks.',
    why: 'The loader refuses a module with an import that it cannot resolve.',
    fix:
      'Use a routine that the target has, such as CRescheduleLast for a yield on 3.12, ' +
      'or change the target version.',
  },
  'driver-hung': {
    severity: 'error',
    ...running,
    summary:
      'The console has waited 10 virtual seconds for an entry point that sleeps or ' +
      'yields but does not return.',
    why: 'No other console command can run. The machine key `hangSeconds` changes the limit.',
    fix: 'Give every wait a timeout.',
  },
  'driver-abend': {
    severity: 'error',
    ...running,
    summary: 'The driver calls Abend.',
    why: 'The whole server halts.',
    fix: 'Fail the request or the load instead, unless data is at risk.',
  },
} satisfies Record<string, Rule>;

export type RuleId = keyof typeof RULES;
export const RULE_IDS = Object.keys(RULES) as readonly RuleId[];

/** The rules that are found without running. */
export type StaticRuleId = {
  [Id in RuleId]: (typeof RULES)[Id]['static'] extends true ? Id : never;
}[RuleId];
