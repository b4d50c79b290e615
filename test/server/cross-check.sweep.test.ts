import './cross-check.test';
