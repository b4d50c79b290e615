import './levels.test';
