.PHONY: bench-shapes

.tools/shapes/.written: bench/shapes.py | need-python3
	python3 $< $(@D)/small --size 10000
	python3 $< $(@D)/large --size 100000
	touch $@

bench-shapes: .tools/shapes/.written | need-go
	go -C bench/shapes run . $(BENCH_SHAPES_FLAGS) $(SHAPES)
