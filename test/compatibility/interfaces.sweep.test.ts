import './interfaces.test';
