import './check.test';
