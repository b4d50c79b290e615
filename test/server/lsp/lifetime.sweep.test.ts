import './lifetime.test';
