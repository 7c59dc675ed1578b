/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The file operations of /dev/eadr-control and /dev/eadrN. */
#ifndef EADR_FILE_H
#define EADR_FILE_H

#include <linux/fs.h>

extern const struct file_operations eadr_control_fops;
extern const struct file_operations eadr_region_fops;

#endif
