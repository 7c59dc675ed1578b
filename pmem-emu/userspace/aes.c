// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <openssl/evp.h>

#include "../types.h"

#define BLOCKS_PER_LINE 4

static bool always(void)
{
	return true;
}

static bool evp_set_key(struct eadr_aes *aes, const u8 key[32])
{
	aes->evp = EVP_CIPHER_CTX_new();
	return aes->evp && EVP_EncryptInit_ex(aes->evp, EVP_aes_256_ecb(), NULL, key, NULL);
}

static bool evp_xor_pads(struct eadr_aes *aes, struct eadr_line *out, const struct eadr_line *in,
			 const struct eadr_seed *seeds, u32 count)
{
	struct eadr_line pads[EADR_PAGE_LINES];
	int length = (int)count * EADR_LINE;
	size_t line, i;
	bool done;

	if (!count)
		return true;
	for (line = 0; line < count; line++) {
		for (i = 0; i < BLOCKS_PER_LINE; i++) {
			pads[line].word[2 * i] = htole64(seeds[line].major);
			pads[line].word[2 * i + 1] = htole64(seeds[line].tweak | i);
		}
	}
	done = EVP_EncryptUpdate(aes->evp, (u8 *)pads, &length, (const u8 *)pads, length);
	for (line = 0; line < count; line++)
		for (i = 0; i < EADR_LINE_WORDS; i++)
			out[line].word[i] = pads[line].word[i] ^ (in ? in[line].word[i] : 0);
	memzero_explicit(pads, count * sizeof(*pads));
	return done;
}

static const struct eadr_aes_path libcrypto = { "libcrypto", always, evp_set_key, evp_xor_pads };

#define TRIAL_LINES 9 /* a whole group of any path, and one more */

static bool make_trial_pads(const struct eadr_aes_path *path, struct eadr_line *pads)
{
	static const struct eadr_seed seeds[TRIAL_LINES];
	static const u8 key[32];
	struct eadr_aes aes;
	bool made;

	made = !eadr_aes_init(&aes, path, key) &&
	       aes.xor_pads(&aes, pads, NULL, seeds, TRIAL_LINES);
	eadr_aes_wipe(&aes);
	return made;
}

/* QEMU 7.2 offers VAES, and gets the upper half of a register wrong. */
static bool agrees_with_libcrypto(const struct eadr_aes_path *path)
{
	struct eadr_line pads[TRIAL_LINES], reference[TRIAL_LINES];

	return path == &libcrypto ||
	       (make_trial_pads(path, pads) && make_trial_pads(&libcrypto, reference) &&
		!memcmp(pads, reference, sizeof(pads)));
}

const struct eadr_aes_path *eadr_aes_path(unsigned int index)
{
	static const struct eadr_aes_path *const paths[] = {
#ifdef EADR_X86_AES
		&eadr_aes_vaes,
		&eadr_aes_vaes_256,
		&eadr_aes_ni,
#endif
		&libcrypto,
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(paths); i++)
		if (paths[i]->usable() && agrees_with_libcrypto(paths[i]) && !index--)
			return paths[i];
	return NULL;
}

int eadr_aes_init(struct eadr_aes *aes, const struct eadr_aes_path *path, const u8 key[32])
{
	*aes = (struct eadr_aes){ .xor_pads = path->xor_pads };
	if (path->set_key(aes, key))
		return 0;
	eadr_aes_wipe(aes);
	return -ENOMEM;
}

void eadr_aes_wipe(struct eadr_aes *aes)
{
	EVP_CIPHER_CTX_free(aes->evp);
	memzero_explicit(aes, sizeof(*aes));
}
