import './rules.test';
