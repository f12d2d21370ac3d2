# Runs firmware for an Arduino Uno in simavr, and replays its pins.
#
#   make                                                    display.c, a driver in plain C
#   make SKETCH=counter                                     counter/counter.ino
#   make SKETCH="My Clock.ino" CLOCK=8 DATA=9 PART=MM5451   a sketch of your own
#
# Needs: sudo apt install gcc gcc-avr avr-libc libsimavr-dev arduino-core-avr arduino-builder

# The pins have the numbers that a sketch uses. ENABLE is optional.
CLOCK = $(if $(SKETCH),2,13)
DATA = $(if $(SKETCH),3,11)
ENABLE =
PART = TSM5034
# The simulated seconds, after which it stops.
DURATION = 1
# Further options for `mm545x replay`, such as a layout.
OPTIONS = --strict
MM545X ?= mm545x

FIRMWARE = build/$(if $(SKETCH),sketch,display).elf
export SKETCH

.PHONY: check build/sketch.elf
check: build/record $(FIRMWARE)
	build/record $(FIRMWARE) build/pins.vcd $(DURATION) $(CLOCK) $(DATA) $(ENABLE)
	$(MM545X) replay build/pins.vcd --part "$(PART)" --from-power-on $(OPTIONS)

# After `make -C`, a relative path may be meant from the folder in which that was typed.
build/sketch.elf: export TYPED_IN := $(PWD)
build/sketch.elf: | build
	@sketch=$$SKETCH; [ ! -e "$$TYPED_IN/$$sketch" ] || sketch=$$TYPED_IN/$$sketch; \
	    sh build-sketch "$$sketch" build

build/display.elf: display.c | build
	avr-gcc -Os -Wall -Werror -mmcu=atmega328p -DF_CPU=16000000 -o $@ $<

build/record: record.c | build
	$(CC) -O2 -Wall -isystem /usr/include/simavr -o $@ $< -lsimavr

build:
	mkdir -p build
