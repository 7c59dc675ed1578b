/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* AES-256 pads in userspace: vector code where the CPU has it, and libcrypto elsewhere. */
#ifndef EADR_USERSPACE_AES_H
#define EADR_USERSPACE_AES_H

#include "kernel.h"

#define EADR_AES_ROUNDS 14

struct eadr_aes;
struct eadr_line;
struct eadr_seed;
struct evp_cipher_ctx_st;

/* As eadr_host_xor_pads(). Returns false on failure. */
typedef bool (*eadr_xor_pads_fn)(struct eadr_aes *aes, struct eadr_line *out,
				 const struct eadr_line *in, const struct eadr_seed *seeds,
				 u32 count);

struct eadr_aes {
	eadr_xor_pads_fn xor_pads;
	struct evp_cipher_ctx_st *evp;
	u8 round_key[EADR_AES_ROUNDS + 1][16];
};

struct eadr_aes_path {
	const char *name;
	bool (*usable)(void);
	bool (*set_key)(struct eadr_aes *aes, const u8 key[32]);
	eadr_xor_pads_fn xor_pads;
};

#if defined(__x86_64__) && !defined(EADR_NO_VECTOR_AES) && !defined(__CHECKER__)
#define EADR_X86_AES
extern const struct eadr_aes_path eadr_aes_vaes, eadr_aes_vaes_256, eadr_aes_ni;
#endif

/* The paths that this CPU gets right, fastest first; NULL past the last, which is libcrypto. */
const struct eadr_aes_path *eadr_aes_path(unsigned int index);
int eadr_aes_init(struct eadr_aes *aes, const struct eadr_aes_path *path, const u8 key[32]);
void eadr_aes_wipe(struct eadr_aes *aes);

#endif
