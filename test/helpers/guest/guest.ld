ENTRY(_start)
SECTIONS {
  . = 0x100000;
  .text : { *(.entry) *(.text*) }
  .rodata : { *(.rodata*) }
  /* Zeroed data is part of the image, so the loader need not clear it. */
  .data ALIGN(4096) : { *(.data*) *(.bss*) *(COMMON) }
  /DISCARD/ : { *(.note*) *(.eh_frame*) *(.comment) }
}
