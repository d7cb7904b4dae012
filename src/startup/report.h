/* What STATISTICS and REPORT-WAITING gather from all the layers. */
#ifndef ACT1_STARTUP_REPORT_H
#define ACT1_STARTUP_REPORT_H

void report_init(void);

#endif
