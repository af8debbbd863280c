\echo Use "ALTER EXTENSION dcsw UPDATE" to load this file. \quit

-- This script changes only the extension's own objects.  Sketches and trackers stay as they are.
