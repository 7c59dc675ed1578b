// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Pads with AES-NI, and with VAES, where a line is one register or two. Only these
 * functions are compiled for those instructions, so the binary runs on any x86-64.
 */
#include "../types.h"

#ifdef EADR_X86_AES
#include <cpuid.h>
#include <immintrin.h>

#define AES_NI __attribute__((__target__("aes")))
#define VAES __attribute__((__target__("aes,vaes,avx512f")))
#define VAES_256 __attribute__((__target__("aes,vaes,avx2")))
#define UNROLLED _Pragma("GCC unroll 16")

/* Enough independent lines to hide the latency of a round. */
#define VAES_LINES 8
#define VAES_256_LINES 4

static __always_inline __m128i load128(const void *from)
{
	return _mm_loadu_si128((const __m128i *)from);
}

/* Word by word, since a wide load of what was just stored in halves would stall. */
static __always_inline __m128i load_seed(const struct eadr_seed *seed)
{
	return _mm_unpacklo_epi64(_mm_loadl_epi64((const __m128i *)&seed->major),
				  _mm_loadl_epi64((const __m128i *)&seed->tweak));
}

/* FIPS 197, section 5.2, four words at a time. */
static AES_NI bool expand_key(struct eadr_aes *aes, const u8 key[32])
{
	int round, rcon = 1;

	memcpy(aes->round_key, key, 32);
	for (round = 2; round <= EADR_AES_ROUNDS; round++) {
		__m128i words = load128(aes->round_key[round - 2]);
		__m128i mixed = _mm_aeskeygenassist_si128(load128(aes->round_key[round - 1]), 0);

		if (round % 2) {
			mixed = _mm_shuffle_epi32(mixed, 0xaa);
		} else {
			mixed = _mm_xor_si128(_mm_shuffle_epi32(mixed, 0xff), _mm_set1_epi32(rcon));
			rcon *= 2;
		}
		words = _mm_xor_si128(words, _mm_slli_si128(words, 4));
		words = _mm_xor_si128(words, _mm_slli_si128(words, 8));
		_mm_storeu_si128((__m128i *)aes->round_key[round], _mm_xor_si128(words, mixed));
	}
	return true;
}

static AES_NI bool ni_xor_pads(struct eadr_aes *aes, struct eadr_line *out,
			       const struct eadr_line *in, const struct eadr_seed *seeds, u32 count)
{
	__m128i block[4], key;
	int round, i;
	u32 line;

	for (line = 0; line < count; line++) {
		key = _mm_xor_si128(load_seed(&seeds[line]), load128(aes->round_key[0]));
		UNROLLED
		for (i = 0; i < 4; i++)
			block[i] = _mm_xor_si128(key, _mm_set_epi64x(i, 0));
		UNROLLED
		for (round = 1; round < EADR_AES_ROUNDS; round++) {
			key = load128(aes->round_key[round]);
			UNROLLED
			for (i = 0; i < 4; i++)
				block[i] = _mm_aesenc_si128(block[i], key);
		}
		key = load128(aes->round_key[EADR_AES_ROUNDS]);
		UNROLLED
		for (i = 0; i < 4; i++) {
			block[i] = _mm_aesenclast_si128(block[i], key);
			if (in)
				block[i] = _mm_xor_si128(block[i],
							 load128((const __m128i *)&in[line] + i));
			_mm_storeu_si128((__m128i *)&out[line] + i, block[i]);
		}
	}
	return true;
}

static __always_inline VAES __m512i wide_key(const struct eadr_aes *aes, int round)
{
	return _mm512_broadcast_i32x4(load128(aes->round_key[round]));
}

/* In quarters, as it was just stored; see load_seed(). */
static __always_inline VAES __m512i load_fresh_line(const struct eadr_line *line)
{
	const __m128i *quarter = (const __m128i *)line;
	__m512i whole = _mm512_castsi128_si512(load128(quarter));

	whole = _mm512_inserti32x4(whole, load128(quarter + 1), 1);
	whole = _mm512_inserti32x4(whole, load128(quarter + 2), 2);
	return _mm512_inserti32x4(whole, load128(quarter + 3), 3);
}

static __always_inline VAES void vaes_lines(const struct eadr_aes *aes, struct eadr_line *out,
					    const struct eadr_line *in,
					    const struct eadr_seed *seeds, int count)
{
	__m512i key = _mm512_xor_si512(wide_key(aes, 0), _mm512_set_epi64(3, 0, 2, 0, 1, 0, 0, 0));
	__m512i line[VAES_LINES];
	int round, i;

	UNROLLED
	for (i = 0; i < count; i++)
		line[i] = _mm512_xor_si512(
			_mm512_broadcast_i32x4(count > 1 ? load128(&seeds[i]) : load_seed(seeds)),
			key);
	UNROLLED
	for (round = 1; round < EADR_AES_ROUNDS; round++) {
		key = wide_key(aes, round);
		UNROLLED
		for (i = 0; i < count; i++)
			line[i] = _mm512_aesenc_epi128(line[i], key);
	}
	key = wide_key(aes, EADR_AES_ROUNDS);
	UNROLLED
	for (i = 0; i < count; i++) {
		line[i] = _mm512_aesenclast_epi128(line[i], key);
		if (in)
			line[i] = _mm512_xor_si512(line[i], count > 1 ? _mm512_loadu_si512(&in[i]) :
									load_fresh_line(in));
		_mm512_storeu_si512(&out[i], line[i]);
	}
}

static noinline VAES void vaes_many(struct eadr_aes *aes, struct eadr_line *out,
				    const struct eadr_line *in, const struct eadr_seed *seeds,
				    u32 count)
{
	u32 done = 0;

	for (; done + VAES_LINES <= count; done += VAES_LINES)
		vaes_lines(aes, out + done, in ? in + done : NULL, seeds + done, VAES_LINES);
	for (; done < count; done++)
		vaes_lines(aes, out + done, in ? in + done : NULL, seeds + done, 1);
}

static VAES bool vaes_xor_pads(struct eadr_aes *aes, struct eadr_line *out,
			       const struct eadr_line *in, const struct eadr_seed *seeds, u32 count)
{
	if (count == 1)
		vaes_lines(aes, out, in, seeds, 1);
	else
		vaes_many(aes, out, in, seeds, count);
	return true;
}

static __always_inline VAES_256 __m256i half_key(const struct eadr_aes *aes, int round)
{
	return _mm256_broadcastsi128_si256(load128(aes->round_key[round]));
}

/* Block pair i is half of line i / 2. Loads are narrow, as in load_fresh_line(). */
static __always_inline VAES_256 void vaes_256_lines(const struct eadr_aes *aes,
						    struct eadr_line *out,
						    const struct eadr_line *in,
						    const struct eadr_seed *seeds, int count)
{
	__m256i pair[2 * VAES_256_LINES],
		key = _mm256_xor_si256(half_key(aes, 0), _mm256_set_epi64x(1, 0, 0, 0));
	const __m128i *from = (const __m128i *)in;
	int round, i;

	UNROLLED
	for (i = 0; i < count; i++) {
		pair[2 * i] =
			_mm256_xor_si256(_mm256_broadcastsi128_si256(load_seed(&seeds[i])), key);
		pair[2 * i + 1] = _mm256_xor_si256(pair[2 * i], _mm256_set_epi64x(2, 0, 2, 0));
	}
	UNROLLED
	for (round = 1; round < EADR_AES_ROUNDS; round++) {
		key = half_key(aes, round);
		UNROLLED
		for (i = 0; i < 2 * count; i++)
			pair[i] = _mm256_aesenc_epi128(pair[i], key);
	}
	key = half_key(aes, EADR_AES_ROUNDS);
	UNROLLED
	for (i = 0; i < 2 * count; i++) {
		pair[i] = _mm256_aesenclast_epi128(pair[i], key);
		if (in)
			pair[i] = _mm256_xor_si256(
				pair[i],
				count > 1 ? _mm256_loadu_si256((const __m256i *)in + i) :
					    _mm256_loadu2_m128i(from + 2 * i + 1, from + 2 * i));
		_mm256_storeu_si256((__m256i *)out + i, pair[i]);
	}
}

static VAES_256 bool vaes_256_xor_pads(struct eadr_aes *aes, struct eadr_line *out,
				       const struct eadr_line *in, const struct eadr_seed *seeds,
				       u32 count)
{
	u32 done = 0;

	for (; done + VAES_256_LINES <= count; done += VAES_256_LINES)
		vaes_256_lines(aes, out + done, in ? in + done : NULL, seeds + done,
			       VAES_256_LINES);
	for (; done < count; done++)
		vaes_256_lines(aes, out + done, in ? in + done : NULL, seeds + done, 1);
	return true;
}

static bool has_aes_ni(void)
{
	return __builtin_cpu_supports("aes");
}

/* Not every compiler's __builtin_cpu_supports() knows "vaes". */
static bool has_vaes_256(void)
{
	unsigned int eax, ebx, ecx, edx;

	return has_aes_ni() && __builtin_cpu_supports("avx2") &&
	       __get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) && ecx & bit_VAES;
}

static bool has_vaes(void)
{
	return has_vaes_256() && __builtin_cpu_supports("avx512f");
}

const struct eadr_aes_path eadr_aes_vaes = { "vaes-512", has_vaes, expand_key, vaes_xor_pads };
const struct eadr_aes_path eadr_aes_vaes_256 = { "vaes-256", has_vaes_256, expand_key,
						 vaes_256_xor_pads };
const struct eadr_aes_path eadr_aes_ni = { "aes-ni", has_aes_ni, expand_key, ni_xor_pads };
#endif
