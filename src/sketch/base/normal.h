/*
 * The normal distribution.
 */
#ifndef DCSW_NORMAL_H
#define DCSW_NORMAL_H

/* The z for which a normal variable lies within z standard errors with this probability. */
extern double normal_z(double confidence);

#endif
