import './run.test';
