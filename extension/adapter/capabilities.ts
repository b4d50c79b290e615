import type { DebugProtocol } from '@vscode/debugprotocol';
import { ENTRY_NAMES } from '../../runtime/spec/entry-points';

const exceptionBreakpointFilters: DebugProtocol.ExceptionBreakpointsFilter[] = [
  {
    filter: 'violations',
    label: 'Rule violations',
    description: 'Stop when a rule is first broken at a place.',
    default: true,
    supportsCondition: true,
    conditionDescription: '$severity == "error" && $rule != "resource-leak"',
  },
  {
    filter: 'abends',
    label: 'Abends',
    description: 'Stop when the server halts, in place of ending the session.',
    default: true,
  },
  ...ENTRY_NAMES.map((entry) => ({
    filter: entry,
    label: `Entry: ${entry}`,
    description: `Stop whenever NetWare calls a driver's ${entry}.`,
    supportsCondition: true,
    conditionDescription: '$cpu == 0',
  })),
];

export const CAPABILITIES: DebugProtocol.Capabilities = {
  exceptionBreakpointFilters,
  supportsExceptionFilterOptions: true,
  supportsExceptionInfoRequest: true,
  supportsConfigurationDoneRequest: true,
  supportsRestartRequest: true,
  supportsFunctionBreakpoints: true,
  supportsConditionalBreakpoints: true,
  supportsHitConditionalBreakpoints: true,
  supportsLogPoints: true,
  supportsDataBreakpoints: true,
  supportsDataBreakpointBytes: true,
  supportsInstructionBreakpoints: true,
  supportsBreakpointLocationsRequest: true,
  supportsSteppingGranularity: true,
  supportsSingleThreadExecutionRequests: true,
  supportsStepBack: true,
  supportsGotoTargetsRequest: true,
  supportsDelayedStackTraceLoading: true,
  supportsEvaluateForHovers: true,
  supportsClipboardContext: true,
  supportsValueFormattingOptions: true,
  supportsSetVariable: true,
  supportsSetExpression: true,
  supportsCompletionsRequest: true,
  completionTriggerCharacters: ['.', '>', '$'],
  supportsReadMemoryRequest: true,
  supportsWriteMemoryRequest: true,
  supportsDisassembleRequest: true,
  supportsModulesRequest: true,
};
