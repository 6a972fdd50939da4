# Runs each form of instruction-forms.ts in ring 3, on several inputs. The code of a form is surrounded by `int3`,
# so every run ends in a trap, whose frame shows where it went. The symbols in capitals are set by the test.
DIRECTORY = 0x10000
WINDOW_TABLE = 0x11000
CODE_TABLE = 0x12000

main:   call    set_up_traps
        xor     %ecx, %ecx
1:      mov     %ecx, %eax
        shl     $22, %eax
        or      $0x83, %eax             # the first 64 MiB, for ring 0
        mov     %eax, DIRECTORY(, %ecx, 4)
        inc     %ecx
        cmp     $16, %ecx
        jb      1b
        # The window crosses from one page into another that lies before it in memory.
        movl    $WINDOW_TABLE + 7, DIRECTORY + 4 * (WINDOW >> 22)
        movl    $0x21007, WINDOW_TABLE + 4 * (WINDOW >> 12 & 0x3ff)
        movl    $0x20007, WINDOW_TABLE + 4 * (WINDOW >> 12 & 0x3ff) + 4
        movl    $CODE_TABLE + 7, DIRECTORY + 4 * (CODE >> 22)
        mov     $CODE_TABLE + 4 * (CODE >> 12 & 0x3ff), %edi
        mov     $code + 5, %eax
2:      stosl
        add     $0x1000, %eax
        cmp     $code_end, %eax
        jb      2b
        mov     $0x10, %eax
        mov     %eax, %cr4
        mov     $DIRECTORY, %eax
        mov     %eax, %cr3
        mov     $0x80010011, %eax
        mov     %eax, %cr0

# A form is its entry point, its place in the pool, and pins: an input's index, a mask and an addend.
next:   mov     form, %ebx
        imul    $4 * INPUT_WORDS, round, %esi
        add     4(%ebx), %esi
        add     $pool, %esi
        mov     $input, %edi
        mov     $INPUT_WORDS, %ecx
        mov     %esi, %ebp
        rep movsl
        lea     8(%ebx), %esi
3:      lodsl
        test    %eax, %eax
        js      4f
        mov     (%ebp, %eax, 4), %edx
        and     (%esi), %edx
        add     4(%esi), %edx
        mov     %edx, input(, %eax, 4)
        add     $8, %esi
        jmp     3b
4:      mov     %esi, following_form
        mov     $input + 36, %esi
        mov     $WINDOW, %edi
        mov     $16, %ecx
        rep movsl

        push    $USER_DATA
        push    input + 16
        push    input + 32
        push    $USER_CODE
        push    (%ebx)
        mov     $USER_DATA, %eax
        mov     %eax, %ds
        mov     %eax, %es
        mov     $0x33, %eax
        mov     %eax, %fs
        mov     $0x3b, %eax
        mov     %eax, %gs
        offset = 0
        .irp    register, eax, ecx, edx, ebx, esp, ebp, esi, edi
        .if     offset != 16
        mov     input + offset, %\register
        .endif
        offset = offset + 4
        .endr
        iret

on_trap:
        .irp    register, gs, fs, es, ds, edi, esi, ebp, ebx, edx, ecx, eax
        push    %\register
        .endr
        mov     %cr2, %eax
        push    %eax
        xor     %eax, %eax
        mov     %eax, %cr2
        mov     $KERNEL_DATA, %eax
        mov     %eax, %ds
        mov     %eax, %es
        cld
        mov     result, %edi
        mov     %esp, %esi
        mov     $19, %ecx
        rep movsl
        mov     %esi, %esp
        mov     $WINDOW, %esi
        mov     $16, %ecx
        rep movsl
        mov     %edi, result

        incl    round
        cmpl    $ROUNDS, round
        jb      next
        movl    $0, round
        mov     following_form, %eax
        mov     %eax, form
        cmp     $forms_end, %eax
        jb      next
        jmp     power_off

.data
form:   .long   forms
following_form: .long 0
round:  .long   0
result: .long   RESULTS
input:  .fill   INPUT_WORDS, 4, 0
pool:   .incbin "pool"
forms:  .incbin "forms"
forms_end:
.balign 4096
code:   .incbin "code"
code_end:
.balign 4096, 0xcc
