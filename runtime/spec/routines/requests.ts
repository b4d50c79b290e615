import { routine } from '../routine';

/** Taking and completing requests. */
export const REQUEST_ROUTINES = {
  GetRequest: routine({
    summary:
      'With 0, returns the next request and leaves it queued. ' +
      'With a request, takes it off the queue (unconfirmed).',
    returns: 'IORequest *',
    parameters: { disk: 'void *', request: 'IORequest *' },
    evidence: 'observed',
    needsInterruptsOff: true,
  }),
  PutRequest: routine({
    summary: 'Completes a request, queued or taken. Returns 0 on success.',
    returns: 'LONG',
    parameters: { disk: 'void *', request: 'IORequest *' },
    evidence: 'observed',
    needsInterruptsOff: true,
  }),
  GetIOCTL: routine({
    summary:
      'With 0, returns the next control request and leaves it queued. ' +
      'With a request, takes it off the queue (unconfirmed).',
    returns: 'IOCTLRequest *',
    parameters: { card: 'void *', request: 'IOCTLRequest *' },
    evidence: 'observed',
    needsInterruptsOff: true,
  }),
  PutIOCTL: routine({
    summary: 'Completes a control request, queued or taken. Returns 0 on success.',
    returns: 'LONG',
    parameters: { card: 'void *', request: 'IOCTLRequest *' },
    evidence: 'observed',
    needsInterruptsOff: true,
  }),
};
