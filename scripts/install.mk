# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The shared library, the man pages, and every way to install. docs/reference/install.md describes them.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
KDIR ?= /lib/modules/$(shell uname -r)/build

SONAME := libeadr.so.0
SHARED := libeadr.so.$(VERSION)
MAN_PAGES := $(addprefix $(O)/man/,eadr.1 eadr-vm.1 libeadr.3)
MODULE_FILES = Kbuild dkms.conf \
	$(shell find kmod pmem-emu \( -name userspace -o -name ooo \) -prune -o -type f -print)

.PHONY: userspace
all: userspace
userspace: $(O)/eadr $(LIBEXEC) $(O)/eadr-vm $(O)/libeadr.a $(O)/$(SHARED) $(MAN_PAGES)

SHARED_LINK = $(LINK) -shared -Wl,-soname,$(SONAME),--version-script,user/lib/libeadr.map,--no-undefined
$(O)/$(SHARED): $(call objects,$(LIB_SOURCES)) user/lib/libeadr.map $$(call if_changed,$$(SHARED_LINK))
	$(call compile,$(SHARED_LINK),$(filter %.o,$^) $(LIB_LIBS))

$(O)/man/%.1: $(O)/% user/man/from-help
	@mkdir -p $(@D)
	user/man/from-help $< >$@

$(O)/man/libeadr.3: user/man/from-header user/examples/hello.c user/include/libeadr.h Makefile
	@mkdir -p $(@D)
	$< $(VERSION) user/examples/hello.c user/include/libeadr.h >$@

root = $(DESTDIR)$(PREFIX)
lib = $(DESTDIR)$(LIBDIR)
completions = $(root)/share/bash-completion/completions
ldconfig = if [ -z "$(DESTDIR)" ] && [ "$$(id -u)" = 0 ]; then PATH=$$PATH:/sbin ldconfig; fi

.PHONY: install uninstall modules modules_install deb
install: userspace ## Install under DESTDIR and PREFIX
	install -Dt "$(root)/bin" $(O)/eadr
	install -Dt "$(root)/libexec/eadr" $(LIBEXEC)
	$(call configure_vm,$(root)/bin,$(root)/share/eadr/vm,$(root)/share/eadr/module,) | \
		install /dev/stdin "$(root)/bin/eadr-vm"
	install -Dm 644 -t "$(lib)" $(O)/libeadr.a $(O)/$(SHARED)
	ln -sf $(SHARED) "$(lib)/$(SONAME)"
	ln -sf $(SONAME) "$(lib)/libeadr.so"
	sed -e '1d' -e 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@VERSION@|$(VERSION)|' \
		-e 's|@LIBS@|$(strip $(LIB_LIBS))|' user/lib/libeadr.pc.in | \
		install -Dm 644 /dev/stdin "$(lib)/pkgconfig/libeadr.pc"
	install -Dm 644 -t "$(root)/include" user/include/*.h
	install -Dm 644 -t "$(root)/include/linux" kmod/uapi/linux/eadr.h
	install -Dm 644 -t "$(root)/share/man/man1" $(filter %.1,$(MAN_PAGES))
	install -Dm 644 -t "$(root)/share/man/man3" $(filter %.3,$(MAN_PAGES))
	install -Dm 644 user/completion.bash "$(completions)/eadr"
	ln -sf eadr "$(completions)/eadr-vm"
	install -Dm 644 -t "$(root)/share/doc/eadr" LICENSE $(wildcard README.md)
	install -Dm 644 -t "$(root)/share/doc/eadr/LICENSES" LICENSES/*
	cp -R docs "$(root)/share/doc/eadr"
	chmod -R u=rwX,go=rX "$(root)/share/doc/eadr"
	rm -rf "$(root)/share/eadr"
	install -d "$(root)/share/eadr/module"
	cp -R user/vm user/examples $(wildcard user/crash) "$(root)/share/eadr"
	rm "$(root)/share/eadr/vm/eadr-vm.in"
	@cp --parents $(MODULE_FILES) "$(root)/share/eadr/module"
	chmod -R u=rwX,go=rX "$(root)/share/eadr"
	@$(ldconfig)

uninstall: ## Remove what install put there
	rm -f "$(root)"/bin/eadr "$(root)"/bin/eadr-vm "$(root)"/include/linux/eadr.h \
		$(patsubst user/%,"$(root)"/%,$(wildcard user/include/*.h)) \
		$(addprefix "$(lib)"/,libeadr.a libeadr.so $(SONAME) $(SHARED) pkgconfig/libeadr.pc) \
		$(addprefix "$(root)"/share/man/,man1/eadr.1 man1/eadr-vm.1 man3/libeadr.3) \
		"$(completions)"/eadr "$(completions)"/eadr-vm
	rm -rf "$(root)/libexec/eadr" "$(root)/share/eadr" "$(root)/share/doc/eadr"
	@$(ldconfig)

modules: ## Build eadr.ko for the running kernel, or for KDIR
	+@WERROR=$(WERROR) user/vm/build-module "$(KDIR)" . $(O)/module

modules_install: modules ## Install eadr.ko, under DESTDIR or INSTALL_MOD_PATH
	env -u MAKEFLAGS -u O make -C "$(KDIR)" M="$$(realpath $(O)/module/tree)" \
		INSTALL_MOD_PATH="$$(realpath -m "$(or $(INSTALL_MOD_PATH),$(DESTDIR))/")" modules_install

deb: ## Build Debian packages in build/deb/
	@scripts/install-packages build deb
	rm -rf $(O)/deb
	mkdir -p $(O)/deb/eadr
	cp -R $(filter-out build $(O),$(wildcard *)) $(O)/deb/eadr
	cd $(O)/deb/eadr && env -u MAKEFLAGS -u MAKELEVEL -u O dpkg-buildpackage -b --no-sign
	rm -rf $(O)/deb/eadr
	@ls $(O)/deb/*.deb
