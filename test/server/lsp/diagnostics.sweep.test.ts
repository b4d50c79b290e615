import './diagnostics.test';
