import './features.test';
