/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Key files. */
#ifndef EADR_LIB_KEY_H
#define EADR_LIB_KEY_H

#include <stdbool.h>
#include <libeadr.h>

/* Decodes the contents of a key file; @name is for messages. */
int eadr_key_parse(const char *name, const void *data, size_t size, uint8_t key[EADR_KEY_SIZE]);
/* Copies @given, or where that is NULL reads the key file beside @image. */
int eadr_key_for_image(const char *image, const uint8_t *given, uint8_t key[EADR_KEY_SIZE]);
/* The same, but makes a missing key file, mode 0600, and then sets @made. */
int eadr_key_for_new_image(const char *image, const uint8_t *given, uint8_t key[EADR_KEY_SIZE],
			   bool *made);
/* Removes a key file that was made for an image that then could not be. */
void eadr_key_discard(const char *image);

#endif
