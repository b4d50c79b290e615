import type { StaticRuleId } from '../../runtime/spec/rules';
import { badMemoryAccess } from './bad-memory-access';
import { blockingCall } from './blocking-call';
import { callingConvention } from './calling-convention';
import { cpuHeldTooLong } from './cpu-held-too-long';
import { interruptFlagImbalance } from './interrupt-flag-imbalance';
import { interruptsMustBeOff } from './interrupts-must-be-off';
import { interruptsOffTooLong } from './interrupts-off-too-long';
import { isrDirectEoi } from './isr-direct-eoi';
import { isrIret } from './isr-iret';
import { isrMissingEoi } from './isr-missing-eoi';
import { isrUnprotectedEnable } from './isr-unprotected-enable';
import type { StaticRule } from './rule';

/** `version-mismatch` is about imports, not about the graph, so the project layer has it. */
export type GraphRuleId = Exclude<StaticRuleId, 'version-mismatch'>;

/** The compiler asks for a row here for each rule that the specification marks as static. */
export const STATIC_RULES: Record<GraphRuleId, StaticRule> = {
  'blocking-call': blockingCall,
  'interrupts-must-be-off': interruptsMustBeOff,
  'interrupts-off-too-long': interruptsOffTooLong,
  'cpu-held-too-long': cpuHeldTooLong,
  'interrupt-flag-imbalance': interruptFlagImbalance,
  'isr-iret': isrIret,
  'isr-missing-eoi': isrMissingEoi,
  'isr-direct-eoi': isrDirectEoi,
  'isr-unprotected-enable': isrUnprotectedEnable,
  'calling-convention': callingConvention,
  'bad-memory-access': badMemoryAccess,
};
