// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <dwarf.h>
#include <elfutils/libdwfl.h>
#include <inttypes.h>
#include <libiberty/demangle.h>
#include <search.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "symbols.h"
#include "user/common/process/alloc.h"

struct object_file {
	struct object_file *next;
	char *path;
	Dwfl *session;
	Dwfl_Module *module; /* NULL if the file cannot be read */
};

struct place {
	const struct object_file *object;
	uint64_t offset;
	char *frames;
	size_t size;
};

static const struct object_file *find_object(struct symbols *symbols, const char *path)
{
	static const Dwfl_Callbacks callbacks = { .find_debuginfo = dwfl_standard_find_debuginfo };
	struct object_file *object;

	for (object = symbols->objects; object; object = object->next)
		if (!strcmp(object->path, path))
			return object;
	object = need_memory(calloc(1, sizeof(*object)));
	object->next = symbols->objects;
	object->path = need_memory(strdup(path));
	object->session = need_memory(dwfl_begin(&callbacks));
	object->module = dwfl_report_elf(object->session, path, path, -1, 0, true);
	dwfl_report_end(object->session, NULL, NULL);
	symbols->objects = object;
	return object;
}

/* As the file's own tables, and addr2line, have it. */
static Dwarf_Addr address_of(Dwfl_Module *module, uint64_t offset)
{
	Dwarf_Addr bias;
	Elf *elf = dwfl_module_getelf(module, &bias);
	GElf_Phdr header;

	for (int i = 0; elf && gelf_getphdr(elf, i, &header); i++)
		if (header.p_type == PT_LOAD && offset - header.p_offset < header.p_filesz)
			return offset - header.p_offset + header.p_vaddr + bias;
	return offset;
}

/* libdw finds a unit only through .debug_aranges, which clang leaves out. */
static Dwarf_Die *unit_at(Dwfl_Module *module, Dwarf_Addr address, Dwarf_Addr *bias)
{
	Dwarf_Die *unit = dwfl_module_addrdie(module, address, bias);

	if (unit && dwarf_haspc(unit, address - *bias) > 0)
		return unit;
	unit = NULL;
	while ((unit = dwfl_module_nextcu(module, unit, bias)))
		if (dwarf_haspc(unit, address - *bias) > 0)
			break;
	return unit;
}

static bool is_the_systems(const char *path)
{
	static const char *const folders[] = { "/bin/",	   "/sbin/",	    "/lib/",
					       "/lib64/",  "/usr/bin/",	    "/usr/sbin/",
					       "/usr/lib", "/usr/include/", "/usr/src/rustc",
					       "/rustc/" };

	for (size_t i = 0; i < ARRAY_SIZE(folders); i++)
		if (!strncmp(path, folders[i], strlen(folders[i])))
			return true;
	return false;
}

static const char *last_name(const char *path)
{
	const char *slash = strrchr(path, '/');

	return slash ? slash + 1 : path;
}

/* Of C++ or of Rust, or else as it is. The caller frees it. */
static char *demangled(const char *symbol)
{
	return (symbol ? cplus_demangle(symbol, DMGL_AUTO) : NULL) ?:
								     format_text("%s", symbol ?: "?");
}

/* A key counts lines from the start of the function, so that nothing outside it matters. */
static void put_frame(FILE *out, bool own, Dwarf_Die *die, const char *symbol, const char *file,
		      int line)
{
	Dwarf_Attribute attribute;
	const char *linkage =
		die ? dwarf_formstring(dwarf_attr_integrate(die, DW_AT_linkage_name, &attribute)) :
		      NULL;
	bool mangled = linkage && *linkage == '_' && strchr("ZR", linkage[1] ?: ' ');
	char *function = demangled(mangled ? linkage : (die ? dwarf_diename(die) : NULL) ?: symbol);
	int start = 0;

	file = file ?: "?";
	fprintf(out, "%.300s (%.200s:%d)%c", function, last_name(file), line, '\0');
	if (die)
		dwarf_decl_line(die, &start);
	if (own && !is_the_systems(file))
		fprintf(out, "%.200s:%.300s%+d", last_name(file), function, line - start);
	fputc('\0', out);
	free(function);
}

static Dwarf_Word number_of(Dwarf_Die *die, unsigned int name)
{
	Dwarf_Attribute attribute;
	Dwarf_Word value = 0;

	dwarf_formudata(dwarf_attr(die, name, &attribute), &value);
	return value;
}

/* The scopes as they nest in the code, innermost first, and not as they do in the source. */
static int scopes_at(Dwarf_Die *unit, Dwarf_Addr address, Dwarf_Die **scopes)
{
	Dwarf_Die *lexical = NULL;
	int count = dwarf_getscopes(unit, address, &lexical);

	*scopes = NULL;
	count = count > 0 ? dwarf_getscopes_die(lexical, scopes) : 0;
	free(lexical);
	return count;
}

static bool put_source_frames(FILE *out, bool own, Dwfl_Module *module, Dwarf_Addr address,
			      const char *symbol)
{
	Dwarf_Addr bias;
	Dwarf_Die *unit = unit_at(module, address, &bias), *scopes, *function = NULL;
	Dwarf_Line *row = unit ? dwarf_getsrc_die(unit, address - bias) : NULL;
	const char *file = row ? dwarf_linesrc(row, NULL, NULL) : NULL;
	Dwarf_Files *files;
	int line, count;

	if (!file || dwarf_lineno(row, &line) || dwarf_getsrcfiles(unit, &files, NULL))
		return false;
	count = scopes_at(unit, address - bias, &scopes);
	for (int i = 0; i < count; i++) {
		Dwarf_Die *scope = &scopes[i];

		if (dwarf_tag(scope) == DW_TAG_subprogram) {
			function = scope;
			break;
		}
		if (dwarf_tag(scope) != DW_TAG_inlined_subroutine)
			continue;
		put_frame(out, own, scope, NULL, file, line);
		file = dwarf_filesrc(files, number_of(scope, DW_AT_call_file), NULL, NULL);
		line = number_of(scope, DW_AT_call_line);
	}
	put_frame(out, own, function, symbol, file, line);
	free(scopes);
	return true;
}

static void describe(struct place *place)
{
	FILE *out = need_memory(open_memstream(&place->frames, &place->size));
	Dwfl_Module *module = place->object->module;
	const char *function = NULL;
	Dwarf_Addr address = place->offset;
	GElf_Sym symbol;
	GElf_Off within = 0;
	bool own = !is_the_systems(place->object->path);

	if (module) {
		address = address_of(module, place->offset);
		function =
			dwfl_module_addrinfo(module, address, &within, &symbol, NULL, NULL, NULL);
	}
	if (!module || !put_source_frames(out, own, module, address, function)) {
		char *name = demangled(function);

		fprintf(out, "%.300s (%.200s+0x%" PRIx64 ")%c", name,
			last_name(place->object->path), address, '\0');
		if (own && function)
			fprintf(out, "%.300s+0x%" PRIx64, name, within);
		fputc('\0', out);
		free(name);
	}
	need_memory(fclose(out) ? NULL : place->frames);
}

static int compare_places(const void *a, const void *b)
{
	const struct place *x = a, *y = b;

	if (x->object != y->object)
		return (uintptr_t)x->object < (uintptr_t)y->object ? -1 : 1;
	return (x->offset > y->offset) - (x->offset < y->offset);
}

const char *symbols_describe(struct symbols *symbols, const char *path, uint64_t offset,
			     size_t *size)
{
	struct place key = { find_object(symbols, path), offset };
	struct place **slot = need_memory(tsearch(&key, &symbols->places, compare_places));

	if (*slot == &key) {
		describe(&key);
		*slot = memcpy(need_memory(malloc(sizeof(key))), &key, sizeof(key));
	}
	*size = (*slot)->size;
	return (*slot)->frames;
}

static void free_place(void *place)
{
	free(((struct place *)place)->frames);
	free(place);
}

void symbols_free(struct symbols *symbols)
{
	tdestroy(symbols->places, free_place);
	while (symbols->objects) {
		struct object_file *object = symbols->objects;

		symbols->objects = object->next;
		dwfl_end(object->session);
		free(object->path);
		free(object);
	}
}
