import { routine } from '../routine';

/** AES events: routines that the OS calls after a delay. */
export const TIMER_ROUTINES = {
  ScheduleNoSleepAESProcessEvent: routine({
    summary: "Calls the event's routine once, after its delay, at non-blocking level.",
    returns: 'void',
    parameters: { event: 'AESEvent *' },
    evidence: 'observed',
    needsInterruptsOff: true,
    schedules: 'NoSleepTimeOut',
  }),
  CancelNoSleepAESProcessEvent: routine({
    summary: 'Cancels a no-sleep event, if it is pending.',
    returns: 'void',
    parameters: { event: 'AESEvent *' },
    evidence: 'observed',
    needsInterruptsOff: true,
  }),
  ScheduleSleepAESProcessEvent: routine({
    summary: "Calls the event's routine once, after its delay, at blocking level.",
    returns: 'void',
    parameters: { event: 'AESEvent *' },
    evidence: 'published',
    needsInterruptsOff: true,
    schedules: 'SleepTimeOut',
  }),
  CancelSleepAESProcessEvent: routine({
    summary: 'Cancels a sleeping event, if it is pending.',
    returns: 'void',
    parameters: { event: 'AESEvent *' },
    evidence: 'published',
    needsInterruptsOff: true,
  }),
};
